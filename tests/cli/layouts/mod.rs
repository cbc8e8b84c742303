//! The settings conventions, each on its example project.
