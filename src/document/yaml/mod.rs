//! Parses YAML as libyaml does, within the limits on depth and size.

mod builder;
mod full;
mod simple;

use super::Problem;
use super::tree::Tree;
use builder::Builder;

/// `tolerates_unknown_aliases` is for files whose ERB may write the anchors.
pub fn parse(text: &str, tolerates_unknown_aliases: bool) -> Result<Tree, Problem> {
    let builder = || Builder::new(text, tolerates_unknown_aliases);
    simple::read(builder()).unwrap_or_else(|| full::read(builder()))
}

#[cfg(test)]
mod tests;
