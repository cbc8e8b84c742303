//! Guards an application's settings in git: no secret is committed in plaintext, and no change
//! lands without an approver's signature.
//!
//! ```no_run
//! use chamberlain::Options;
//!
//! // At start-up, outside production: warn, and carry on.
//! eprint!("{}", chamberlain::boot(&Options::new(), None));
//!
//! // In a tool of your own: decide for yourself.
//! let report = chamberlain::verify(&Options::new().root("shop"))?;
//! for finding in report.findings() {
//!     println!("{}: {}", finding.path, finding.rule);
//! }
//! # Ok::<(), chamberlain::Error>(())
//! ```
#![warn(missing_docs)]

mod approval;
mod atomic;
mod boot;
mod check;
mod cipher;
mod cli;
mod document;
mod error;
mod finding;
mod git;
mod gitignore;
mod glob;
mod hook;
mod key_source;
mod layout;
mod path;
mod pem;
mod policy;
mod project;
#[cfg(test)]
#[path = "../tests/cli/property.rs"]
mod property;
mod report;
mod review;
mod secure;
mod settings;
mod sign;
mod signature;
mod snapshot;
mod text;
mod verify;
mod work;

pub use boot::{BootWarnings, boot};
pub use error::Error;
pub use finding::{Finding, Rule, Severity};
pub use report::Report;
pub use verify::{Options, verify};

/// The binary's entry point. It is not part of the library's interface.
#[doc(hidden)]
pub use cli::main as __main;
