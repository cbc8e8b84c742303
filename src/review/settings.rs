//! The differences between two versions of a settings file.

use std::collections::{HashMap, HashSet};

use super::entries::{Entry, Flattener, SecretTexts, looks_secret};
use super::{Change, Kind};
use crate::check::secrets;
use crate::check::secrets::keys::{PREFIX, SecretKeys, is_allow_comment};
use crate::document::decode::lines;
use crate::document::{Document, Format};
use crate::error::Result;
use crate::layout::Reading;
use crate::path::RelPath;
use crate::sign::Desk;
use crate::text::{counted, shorten};

/// Aliases can make a small file differ in a million places.
const MAX_CHANGES: usize = 5000;
const MAX_VALUE_BYTES: usize = 2000;

struct Version {
    document: Document,
    entries: Vec<Entry>,
}

pub fn changes(desk: &Desk<'_>, path: &RelPath, old: Option<&[u8]>, new: Option<&[u8]>) -> Result<Vec<Change>> {
    let profiles: Vec<_> = desk.sides().map(|side| (side.profile(path), side)).collect();
    let keys: Vec<SecretKeys<'_>> =
        profiles.iter().map(|(profile, side)| SecretKeys { profile, listed: &side.policy.secret_keys }).collect();
    let readings = || profiles.iter().rev().flat_map(|(profile, _)| &profile.readings);
    let by_name = Reading { format: Format::by_name(path), before: Vec::new(), after: Vec::new() };
    let reading = readings().next().unwrap_or(&by_name);
    let is_all_secret = readings().any(|reading| matches!(reading.format, Format::Envelope(_)));
    let mut secret_texts = SecretTexts::new();
    let mut read = |bytes: Option<&[u8]>| -> Result<Version> {
        let (document, own) = secrets::parse(bytes.unwrap_or_default(), reading, &desk.here.snapshot)?;
        let mut flattener = Flattener::new(&document, own, &keys, is_all_secret);
        let entries = if bytes.is_some() { flattener.flatten() } else { Vec::new() };
        secret_texts.extend(flattener.secret_texts);
        Ok(Version { document, entries })
    };
    let (mut before, after) = (read(old)?, read(new)?);
    // Keys are not gone just because the new version cannot be read.
    before.entries.retain(|entry| entry.path.is_none() || after.document.problem.is_none());
    let mut changes = differences(&before.entries, &after.entries, &Secrets::new(secret_texts, [&before, &after]));
    if [&before, &after].iter().any(|version| version.document.trees().next().is_none()) {
        changes.push(Change::note(format!(
            "{}; it does not parse as settings, so read those with `git diff`",
            changed_lines(&before, &after)
        )));
    } else if old.is_some() && new.is_some() {
        changes.extend(remarks(&before, &after, changes.is_empty()));
    }
    Ok(changes)
}

/// What makes an entry a secret though its own key does not say so.
struct Secrets {
    texts: SecretTexts,
    /// The paths of marked keys without their prefix: a rename must not uncover the value.
    paths: HashSet<String>,
}

impl Secrets {
    fn new(mut texts: SecretTexts, versions: [&Version; 2]) -> Self {
        texts.retain(|text| !matches!(text.as_str(), "null" | "\"\"" | "true" | "false" | "[]" | "{}"));
        let marked = versions.iter().flat_map(|version| &version.entries).filter(|entry| entry.is_secret);
        Self { texts, paths: marked.filter_map(|entry| Some(entry.path.as_ref()?.replace(PREFIX, ""))).collect() }
    }

    fn include(&self, entry: &Entry) -> bool {
        let is_below_secret = |path: &String| {
            path.match_indices('.').map(|(at, _)| &path[..at]).chain([&**path]).any(|above| self.paths.contains(above))
        };
        entry.is_secret
            || entry.path.as_ref().is_some_and(is_below_secret)
            || self.texts.contains(&*entry.shown)
            || looks_secret(&entry.shown)
    }
}

fn differences(before: &[Entry], after: &[Entry], secrets: &Secrets) -> Vec<Change> {
    let mut old: HashMap<_, &Entry> = before.iter().map(|entry| (entry.identity, entry)).collect();
    let paired = after.iter().map(|new| (old.remove(&new.identity), Some(new)));
    let mut pairs: Vec<(Option<&Entry>, Option<&Entry>)> =
        paired.filter(|(old, new)| old.map(|old| old.content) != new.map(|new| new.content)).collect();
    pairs.extend(before.iter().filter(|entry| old.contains_key(&entry.identity)).map(|entry| (Some(entry), None)));
    let mut changes: Vec<Change> =
        pairs.iter().take(MAX_CHANGES).filter_map(|(old, new)| change(*old, *new, secrets)).collect();
    // A secret list or mapping is one secret.
    changes.dedup_by(|next, kept| {
        let is_same_secret = next.secret
            && kept.secret
            && next.key.is_some()
            && (&next.key, &next.note, &next.old, &next.new) == (&kept.key, &kept.note, &kept.old, &kept.new);
        kept.kind = if is_same_secret && kept.kind != next.kind { Kind::Changed } else { kept.kind };
        is_same_secret
    });
    if pairs.len() > MAX_CHANGES {
        changes.push(Change::note(format!(
            "{} more changes are not listed; read them with `git diff`",
            pairs.len() - MAX_CHANGES
        )));
    }
    changes
}

fn change(old: Option<&Entry>, new: Option<&Entry>, secrets: &Secrets) -> Option<Change> {
    let entry = new.or(old)?;
    let secret = old.into_iter().chain(new).any(|entry| secrets.include(entry));
    // A removed value may be a password that now has a secret key of another name.
    let is_hidden = secret || (new.is_none() && entry.path.is_some());
    let show = |entry: &Entry| match &entry.masked {
        _ if is_hidden => entry.masked.as_deref().map(str::to_owned),
        Some(_) => Some(entry.shown.to_string()),
        None if entry.shown.len() > MAX_VALUE_BYTES => {
            Some(format!("{} (cut short)", shorten(&entry.shown, MAX_VALUE_BYTES)))
        }
        None => Some(entry.shown.to_string()),
    };
    let kind = match (old, new) {
        (None, _) => Kind::Added,
        (_, None) => Kind::Removed,
        _ => Kind::Changed,
    };
    Some(Change {
        kind,
        key: entry.path.clone(),
        old: old.and_then(show),
        new: new.and_then(show),
        secret,
        note: entry.context.as_deref().map(str::to_owned),
    })
}

/// What has changed besides values and tags.
fn remarks(before: &Version, after: &Version, is_all: bool) -> Vec<Change> {
    let comments = |version: &Version| -> Vec<String> {
        let spans = version.document.trees().take(1).flat_map(|tree| &tree.comments);
        spans.map(|span| version.document.text[span.clone()].trim_end().to_owned()).collect()
    };
    let order = |version: &Version, other: &Version| {
        let shared: HashSet<_> =
            other.entries.iter().filter(|entry| entry.offset.is_some()).map(|entry| entry.identity).collect();
        let mut written: Vec<_> = version
            .entries
            .iter()
            .filter(|entry| shared.contains(&entry.identity))
            .filter_map(|entry| Some((entry.offset?, entry.identity)))
            .collect();
        written.sort_unstable();
        written.into_iter().map(|(_, identity)| identity).collect::<Vec<_>>()
    };
    let (old, new) = (comments(before), comments(after));
    let allowances = |comments: &[String]| comments.iter().filter(|comment| is_allow_comment(comment)).count();
    let mut notes = Vec::new();
    if order(before, after) != order(after, before) {
        let has_erb = !after.document.tags.is_empty();
        notes.push(
            if has_erb {
                "keys or ERB tags are in another order"
            } else {
                "the layout changed: keys are in another order"
            }
            .to_owned(),
        );
    }
    if allowances(&new) > allowances(&old) {
        notes.push(format!(
            "adds {} `# chamberlain: allow`, which lets plaintext pass",
            counted(allowances(&new) - allowances(&old), "comment")
        ));
    }
    if is_all && notes.is_empty() {
        notes.push("only comments or layout changed".to_owned());
    } else if old != new {
        notes.push("comments changed too".to_owned());
    }
    notes.into_iter().map(Change::note).collect()
}

fn changed_lines(before: &Version, after: &Version) -> String {
    let [old, new] = [before, after].map(|version| lines(&version.document.text).collect::<Vec<_>>());
    let same = |a: &mut dyn Iterator<Item = (&&str, &&str)>| a.take_while(|(old, new)| old == new).count();
    let start = same(&mut old.iter().zip(&new));
    let end = same(&mut old[start..].iter().rev().zip(new[start..].iter().rev()));
    format!("from line {}, {} became {}", start + 1, counted(old.len() - start - end, "line"), new.len() - start - end)
}
