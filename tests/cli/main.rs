//! The binary, driven as a user drives it. One crate, so that it is linked once.
#![cfg(unix)]

mod daily;
mod integrations;
mod layouts;
mod secrets;
mod support;
