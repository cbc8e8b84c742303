//! Any files that the policy names by globs.

use super::{Convention, Layout, Objection, Profile, TreeSpec, globs_below, suffixes};
use crate::document::Format;
use crate::error::Result;
use crate::glob::Globs;
use crate::path::RelPath;
use crate::snapshot::Snapshot;
use crate::text::strip_prefix_any_case;

pub const CONVENTION: Convention = Convention { name: "files", usual_root: None, options: &["files"], objection, open };

const FIX: &str = "read it from the environment instead: `${NAME}`, or `<%= ENV['NAME'] %>` where ERB is run";

struct Files {
    globs: Globs,
}

fn objection(spec: &TreeSpec) -> Objection {
    (!spec.files.can_match())
        .then_some(("this tree names no files", "add `files`, such as `files: [\"deploy/*.yaml\"]`"))
}

fn open(spec: &TreeSpec, _: &Snapshot<'_>) -> Result<Box<dyn Layout>> {
    Ok(Box::new(Files { globs: globs_below(&spec.root, spec.files.written())? }))
}

impl Layout for Files {
    fn globs(&self) -> &Globs {
        &self.globs
    }

    fn describe(&self, path: &RelPath, profile: &mut Profile) {
        profile.read_as(Format::by_name(path), FIX);
        // Nothing says that `app-config.yaml` is of a namespace, so `-n` never leaves these files out.
        match strip_prefix_any_case(path.name(), ".env.") {
            Some(rest) => profile.environments.extend(rest.split('.').next().map(str::to_owned)),
            None => profile.environments.extend(suffixes(path)),
        }
    }
}
