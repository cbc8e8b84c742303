//! The quick reader must give exactly libyaml's tree, or none.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::builder::Builder;
use super::{full, simple};
use crate::document::Problem;
use crate::document::tree::{Node, Shape, Tree};
use crate::property::check_property;

const INDENTS: &[&str] = &["", "", "", "", "", "  ", "  ", "    ", " "];
const LINES: &[&str] = &[
    "a:",
    "a:",
    "b: &x",
    "a: # c",
    "a: &y # c",
    "_s-1: v",
    "a: &x v w",
    "a: h://x#y # c",
    "a: 'q # \"'",
    "a: \"\" # c",
    "<<: *x",
    "a: *y",
    "a: []",
    "a: &y [b, 1.5 ,]",
    "a: ~  ",
    "a: +/=",
    "- v",
    "-  'v'",
    "- [b]",
    "- *x",
    "",
    "# c: d",
    "---",
    "a: v, [w] {x} - ? & * ! | > % @ `",
];

fn described(outcome: Result<Tree, Problem>) -> Result<String, Problem> {
    let node = |node: &Node| {
        let shape = match &node.shape {
            Shape::Scalar(scalar) => format!("{:?} {:?}", scalar.style, scalar.text),
            Shape::List(items) => format!("list {items:?}"),
            Shape::Mapping(entries) => format!("mapping {entries:?}"),
            Shape::Alias(target) => format!("alias {target:?}"),
        };
        format!("{shape} {:?}\n", (&node.span, &node.anchor, &node.tag, node.is_flow, node.next))
    };
    outcome.map(|tree| {
        format!("{:?} {:?}\n{}", tree.roots, tree.comments, tree.nodes.iter().map(node).collect::<String>())
    })
}

#[test]
fn the_quick_reader_agrees_with_libyaml() {
    let lines = prop::collection::vec((select(INDENTS), select(LINES)), 1..7);
    let sign = prop_oneof![select(&b" \n\r\t:#-'\"\\[],&*."[..]), b' '..=b'~'];
    let edits = prop::collection::vec((any::<Index>(), any::<bool>(), prop::option::of(sign)), 0..3);
    let (cases, taken) = (Cell::new(0), Cell::new(0));
    check_property(
        30_000,
        (lines, select(&["\n", "\r\n"][..]), edits, any::<bool>()),
        |(lines, end, edits, tolerates)| {
            let mut text: String = lines.iter().flat_map(|(indent, line)| [indent, line, end]).collect();
            for (at, replaces, sign) in edits {
                let at = at.index(text.len() + 1);
                text.replace_range(
                    at..text.len().min(at + usize::from(replaces)),
                    &String::from_iter(sign.map(char::from)),
                );
            }
            cases.update(|count| count + 1);
            if let Some(quick) = simple::read(Builder::new(&text, tolerates)) {
                taken.update(|count| count + 1);
                // An alias inside its own anchor is refused before a later fault is seen.
                let (quick, whole) = (described(quick), described(full::read(Builder::new(&text, tolerates))));
                assert!(quick == whole || (quick.is_err() && whole.is_err()), "{text:?}\n{quick:?}\n{whole:?}");
            }
        },
    );
    assert!(taken.get() * 20 > cases.get(), "the quick reader took only {} texts", taken.get());
}
