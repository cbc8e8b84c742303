//! Chamber's daily commands.
