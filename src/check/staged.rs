//! What is about to be committed: the files of the index that differ from `HEAD`.

use super::Outcome;
use crate::error::Result;
use crate::path::{RelPath, is_marked};
use crate::project::Project;
use crate::snapshot::Snapshot;

pub fn check(project: &Project<'_>, head: &Snapshot<'_>) -> Result<Outcome> {
    let is_staged = |path: &RelPath| Ok(!project.snapshot.agrees_with(head, path)?);
    let any_staged = |paths: &mut dyn Iterator<Item = &RelPath>| {
        paths.map(is_staged).find(|answer| !matches!(answer, Ok(false))).unwrap_or(Ok(false))
    };
    // A trust file that is staged for removal is only in `HEAD`.
    let mut earlier = Vec::new();
    for root in project.trees.iter().map(|tree| &tree.spec.root).collect::<std::collections::BTreeSet<_>>() {
        earlier
            .extend(head.children(root, |name| is_marked(name.as_bytes()))?.into_iter().filter(RelPath::is_trust_file));
    }
    if any_staged(&mut project.inventory.trust_files.iter().chain(&earlier))? {
        return super::everything(project);
    }
    let mut steered = Vec::new();
    for layout in project.trees.iter().map(|tree| &tree.layout) {
        steered.extend(any_staged(&mut layout.steering_files().iter())?.then_some(layout));
    }
    let is_steered = |path: &RelPath| {
        steered
            .iter()
            .any(|layout| layout.holds(path) || layout.findings().iter().any(|finding| finding.path == **path))
    };
    super::some(project, &|path| Ok(is_steered(path) || is_staged(path)?))
}
