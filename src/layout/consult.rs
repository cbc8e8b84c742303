//! Consult: a manifest that names ERB templates, and the files that they are rendered to.

use super::{Convention, Layout, Profile, Reading, TreeSpec, globs_below};
use crate::document::value::{Mapping, Value, deep_merge, field, section};
use crate::document::{Document, Format, erb, typing};
use crate::error::Result;
use crate::finding::{Finding, Rule};
use crate::glob::{self, Globs};
use crate::path::RelPath;
use crate::snapshot::{Snapshot, Standing, Target};

pub const CONVENTION: Convention =
    Convention { name: "consult", usual_root: Some(""), options: &[], objection: |_| None, open };

const SHARED: &str = "shared";
const TOKENS: [&str; 4] = ["*.consul.{token,acl_token}", "*.vault.token", "!development.*", "!test.*"];
const FIX: &str = "read it from the environment or from Vault instead: `<%= ENV['NAME'] %>`";

/// A path in the manifest, where an ERB tag stands for `*`.
struct Named {
    written: RelPath,
    glob: String,
    globs: Globs,
    is_exact: bool,
}

/// A template as one environment has it.
struct Template {
    environment: String,
    /// Joined in this order before they are parsed.
    sources: Vec<Named>,
    dest: Option<Named>,
    may_be_missing: bool,
}

struct Consult {
    manifests: Globs,
    globs: Globs,
    templates: Vec<Template>,
    steering_files: Vec<RelPath>,
    findings: Vec<Finding>,
}

fn open(spec: &TreeSpec, snapshot: &Snapshot<'_>) -> Result<Box<dyn Layout>> {
    let manifests = globs_below(&spec.root, &["config/consult.yml"])?;
    let (mut templates, mut findings) = (Vec::new(), Vec::new());
    let mut steering_files = snapshot.walk(&manifests, false)?.files;
    for manifest in &steering_files {
        let known = templates.len();
        // What keeps the manifest from being read is reported when it is checked as a settings file.
        let document = Document::from_bytes(snapshot.read(manifest)?.bytes().unwrap_or_default(), &Format::Yaml);
        for value in document.trees().map(Value::of_first_document) {
            templates.extend(value.mapping().map_or(Vec::new(), |sections| templates_in(sections, &spec.root)));
        }
        findings.extend(missing_templates(&templates[known..], manifest, snapshot)?);
    }
    findings.extend(rendered_files(&templates, snapshot)?);
    let mut globs = manifests.clone();
    globs.extend(templates.iter().flat_map(|template| &template.sources).map(|source| &source.globs));
    let joined = templates.iter().filter(|template| template.sources.len() > 1);
    steering_files.extend(joined.flat_map(|template| exact_paths(&template.sources)));
    steering_files.push(spec.root.join("config/consult.yml"));
    Ok(Box::new(Consult { manifests, globs, templates, steering_files, findings }))
}

fn templates_in(sections: &Mapping, root: &RelPath) -> Vec<Template> {
    let shared = section(&section(sections, SHARED), "templates");
    let mut templates = Vec::new();
    for (environment, own) in sections {
        let own = own.mapping().map_or(Mapping::new(), |own| section(own, "templates"));
        // A shared template that an environment leaves alone is listed once, under `shared`.
        let inherited = own.keys().filter_map(|name| Some((name.clone(), shared.get(name)?.clone()))).collect();
        let merged = deep_merge(inherited, own);
        let environment = environment.text.trim_start_matches(':');
        templates
            .extend(merged.values().filter_map(Value::mapping).map(|entry| Template::of(entry, environment, root)));
    }
    templates
}

impl Template {
    fn of(entry: &Mapping, environment: &str, root: &RelPath) -> Self {
        let named = |value: &Value| Named::of(value.text()?, root);
        let locations = entry.iter().filter(|(key, _)| matches!(key.text.trim_start_matches(':'), "path" | "paths"));
        let paths = locations.flat_map(|(_, value)| match value {
            Value::List(paths) => paths.as_slice(),
            path => std::slice::from_ref(path),
        });
        Self {
            environment: environment.to_owned(),
            sources: paths.filter_map(named).collect(),
            dest: field(entry, "dest").and_then(named),
            may_be_missing: field(entry, "skip_missing_template").and_then(Value::text).is_some_and(typing::is_true),
        }
    }
}

impl Named {
    /// `None` for a path outside the root.
    fn of(text: &str, root: &RelPath) -> Option<Self> {
        // A NUL holds each tag's place, since a tag may have a `/` in it.
        let marked = Some(erb::replace_tags(text, "\0", str::to_owned)).filter(|text| !text.starts_with('/'))?;
        let written = RelPath::parse(&format!("./{root}/{marked}"))?;
        let glob = glob::escape(&written).replace('\0', "*").replace("**", "*");
        let mut globs = Globs::default();
        globs.push_path(&glob).ok()?;
        Some(Self { is_exact: !written.contains('\0'), written, glob, globs })
    }
}

fn exact_paths(sources: &[Named]) -> Vec<RelPath> {
    sources.iter().filter(|source| source.is_exact).map(|source| source.written.clone()).collect()
}

fn missing_templates(templates: &[Template], manifest: &RelPath, snapshot: &Snapshot<'_>) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    let required = templates.iter().filter(|template| !template.may_be_missing);
    for path in required.flat_map(|template| exact_paths(&template.sources)) {
        if let Target::Missing(_) = snapshot.locate(&path)? {
            let finding =
                Finding::new(Rule::UnreadableFile, manifest, format!("the template {path} is not in the repository"));
            findings.push(finding.with_help("add the template, or set `skip_missing_template: true`").into_warning());
        }
    }
    Ok(findings)
}

fn rendered_files(templates: &[Template], snapshot: &Snapshot<'_>) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    for dest in templates.iter().filter_map(|template| template.dest.as_ref()) {
        for path in snapshot.walk(&dest.globs, false)?.files {
            // `config/<%= name %>.yml` would otherwise take in the manifest and its neighbours.
            let is_certain = dest.is_exact || !dest.glob.rsplit('/').next().is_some_and(|name| name.starts_with('*'));
            if is_certain && snapshot.standing(&path)? == Standing::Tracked {
                let message = "Consult renders this file, secrets and all, and git tracks it";
                findings.push(Finding::new(Rule::RenderedFile, &path, message));
            }
        }
    }
    Ok(findings)
}

impl Layout for Consult {
    fn globs(&self) -> &Globs {
        &self.globs
    }

    fn describe(&self, path: &RelPath, profile: &mut Profile) {
        if self.manifests.matches(path) {
            profile.read_as(Format::Yaml, FIX);
            profile.secret_keys = Globs::fixed_keys(&TOKENS);
        }
        let mut environments = Vec::new();
        for template in &self.templates {
            let Some(at) = template.sources.iter().position(|source| source.globs.matches(path)) else { continue };
            let format = Format::by_name(template.dest.as_ref().map_or(path, |dest| &dest.written));
            let (before, after) = (exact_paths(&template.sources[..at]), exact_paths(&template.sources[at + 1..]));
            profile.add_reading(Reading { format, before, after }, FIX);
            environments.push(&template.environment);
        }
        environments.dedup();
        if let [only] = environments[..]
            && only != SHARED
        {
            profile.environments.push(only.clone());
        }
    }

    fn steering_files(&self) -> &[RelPath] {
        &self.steering_files
    }

    fn findings(&self) -> &[Finding] {
        &self.findings
    }
}
