//! Parses YAML as libyaml does, within the limits on depth and size.

use std::cell::Cell;
use std::collections::HashMap;
use std::io::BufReader;
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use base64::prelude::{BASE64_STANDARD, Engine};
use libyaml_safer::{Encoding, EventData, MappingStyle, Parser, ScalarStyle, SequenceStyle};

use super::tree::{NodeId, Scalar, Shape, Style, Tree};
use super::{Limit, MAX_DEPTH, MAX_NODES, Problem};

/// `tolerates_unknown_aliases` is for files whose ERB may write the anchors.
pub fn parse(text: &str, tolerates_unknown_aliases: bool) -> Result<Tree, Problem> {
    let mut builder = Builder { text, tolerates_unknown_aliases, ..Builder::default() };
    builder.tree.nodes.reserve((text.len() / 12).min(1024));
    let outcome = quietly(|| builder.read());
    outcome.unwrap_or(Err(Problem::Syntax {
        offset: builder.read_to,
        cause: "found a construct that the parser cannot read",
    }))?;
    Ok(builder.tree)
}

/// The parser panics on a few inputs, such as `[!x, b]`. Those panics alone are kept off stderr.
fn quietly<T>(job: impl FnOnce() -> T) -> Option<T> {
    thread_local!(static IS_QUIET: Cell<bool> = const { Cell::new(false) });
    static WRAP_HOOK: Once = Once::new();
    WRAP_HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_QUIET.get() {
                usual(info);
            }
        }));
    });
    IS_QUIET.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(job));
    IS_QUIET.set(false);
    outcome.ok()
}

/// How large a node is once its aliases are expanded.
#[derive(Clone, Copy)]
struct Extent {
    nodes: usize,
    depth: usize,
}

const SCALAR: Extent = Extent { nodes: 1, depth: 0 };

#[derive(Default)]
struct Builder<'a> {
    text: &'a str,
    tolerates_unknown_aliases: bool,
    tree: Tree,
    open: Vec<(NodeId, Extent)>,
    anchors: HashMap<String, NodeId>,
    /// Only a finished node with an anchor is here.
    extents: HashMap<NodeId, Extent>,
    expanded_nodes: usize,
    /// The end of the last scalar: comments are looked for from here.
    read_to: usize,
}

impl Builder<'_> {
    fn read(&mut self) -> Result<(), Problem> {
        let text = self.text;
        // Without a final line end the parser panics in a block scalar.
        let ending: &[u8] = if text.ends_with(['\n', '\r']) { b"" } else { b"\n" };
        let mut parser = Parser::new();
        parser.set_encoding(Encoding::Utf8);
        parser.set_input(BufReader::with_capacity(1024, std::io::Read::chain(text.as_bytes(), ending)));
        loop {
            let event = parser.parse().map_err(|error| self.syntax_problem(&error))?;
            let clamp = |index: u64| text.floor_char_boundary(index as usize);
            let span = clamp(event.start_mark.index)..clamp(event.end_mark.index);
            match event.data {
                EventData::StreamEnd => {
                    self.find_comments(text.len());
                    return Ok(());
                }
                EventData::DocumentStart { .. } => self.anchors.clear(),
                EventData::Alias { anchor } => self.alias(&anchor, span)?,
                EventData::Scalar { anchor, tag, mut value, style, .. } => {
                    if event.end_mark.index as usize > text.len() && value.ends_with('\n') && !self.last_line_is_blank()
                    {
                        value.pop();
                    }
                    self.scalar(value, style, span, anchor, tag)?;
                }
                EventData::SequenceStart { anchor, tag, style, .. } => {
                    self.start(Shape::List(Vec::new()), style == SequenceStyle::Flow, span, anchor, tag)?;
                }
                EventData::MappingStart { anchor, tag, style, .. } => {
                    self.start(Shape::Mapping(Vec::new()), style == MappingStyle::Flow, span, anchor, tag)?;
                }
                EventData::SequenceEnd | EventData::MappingEnd => self.end(span)?,
                EventData::StreamStart { .. } | EventData::DocumentEnd { .. } => {}
            }
        }
    }

    fn last_line_is_blank(&self) -> bool {
        self.text.trim_end_matches(' ').ends_with(['\n', '\r'])
    }

    /// The parser's own words are constants, so they cannot hold a value.
    fn syntax_problem(&self, error: &libyaml_safer::Error) -> Problem {
        if error.kind() == libyaml_safer::ErrorKind::Reader {
            let is_refused =
                |c: char| (c.is_control() && !"\t\n\r\u{85}".contains(c)) || "\u{fffe}\u{ffff}".contains(c);
            let offset = self.text.find(is_refused).unwrap_or(0);
            return Problem::Syntax { offset, cause: "found a control character, or bytes of another encoding" };
        }
        let found_at = error.problem_mark().map(|mark| mark.index as usize);
        // These are noticed far from their cause.
        let is_late = error.problem() == "could not find expected ':'" || found_at >= Some(self.text.len());
        let began_at = error.context_mark().map(|mark| mark.index as usize).filter(|_| is_late);
        let last = self.text.trim_end().len();
        Problem::Syntax { offset: began_at.or(found_at).unwrap_or(0).min(last), cause: error.problem() }
    }

    fn add(&mut self, shape: Shape, span: Range<usize>, anchor: Option<String>, tag: Option<String>) -> NodeId {
        let id = self.tree.push(shape, span);
        self.tree.nodes[id].tag = tag.map(String::into_boxed_str);
        if let Some(anchor) = anchor {
            self.tree.nodes[id].anchor = Some(anchor.as_str().into());
            self.anchors.insert(anchor, id);
        }
        match self.open.last().map(|(parent, _)| &mut self.tree.nodes[*parent].shape) {
            Some(Shape::List(children) | Shape::Mapping(children)) => children.push(id),
            _ => self.tree.roots.push(id),
        }
        id
    }

    /// `new_nodes` are those of `extent` that have not been counted yet.
    fn finish(&mut self, id: NodeId, extent: Extent, new_nodes: usize) -> Result<(), Problem> {
        if self.tree[id].anchor.is_some() {
            self.extents.insert(id, extent);
        }
        if let Some((_, parent)) = self.open.last_mut() {
            parent.nodes += extent.nodes;
            parent.depth = parent.depth.max(extent.depth + 1);
        }
        self.expanded_nodes += new_nodes;
        if self.expanded_nodes > MAX_NODES {
            return Err(Problem::Limit(Limit::Nodes));
        }
        if self.open.len() + extent.depth > MAX_DEPTH { Err(Problem::Limit(Limit::Depth)) } else { Ok(()) }
    }

    fn alias(&mut self, name: &str, span: Range<usize>) -> Result<(), Problem> {
        let target = self.anchors.get(name).copied();
        let extent = match target {
            Some(target) => *self.extents.get(&target).ok_or(Problem::Limit(Limit::AliasLoop))?,
            None if self.tolerates_unknown_aliases => SCALAR,
            None => {
                return Err(Problem::Syntax { offset: span.start, cause: "found an alias with no anchor before it" });
            }
        };
        let id = self.add(Shape::Alias(target), span, None, None);
        self.finish(id, extent, extent.nodes)
    }

    fn scalar(
        &mut self,
        mut text: String,
        style: ScalarStyle,
        mut span: Range<usize>,
        anchor: Option<String>,
        tag: Option<String>,
    ) -> Result<(), Problem> {
        let mut content =
            if anchor.is_some() || tag.is_some() { skip_properties(self.text, &span) } else { span.start };
        let style = match style {
            ScalarStyle::Literal | ScalarStyle::Folded => {
                // Its first line may hold a comment, and the blank lines after it are not its own.
                content = end_of_comment(self.text, content).min(span.end);
                let last = span.start + self.text[span.clone()].trim_end_matches([' ', '\n', '\r']).len();
                span.end = super::decode::end_of_line(self.text, last).clamp(content, span.end);
                Style::Block
            }
            ScalarStyle::SingleQuoted | ScalarStyle::DoubleQuoted => Style::Quoted,
            _ => Style::Plain,
        };
        self.find_comments(content);
        self.read_to = self.read_to.max(span.end);
        // Ruby decodes such a key before Chamber looks at its prefix.
        let is_key = self.open.last().is_some_and(
            |(parent, _)| matches!(&self.tree[*parent].shape, Shape::Mapping(children) if children.len() % 2 == 0),
        );
        let decoded = tag.as_ref().filter(|tag| is_key && tag.ends_with("binary"));
        let decoded = decoded.and_then(|_| String::from_utf8(BASE64_STANDARD.decode(text.trim()).ok()?).ok());
        let tag = tag.filter(|_| decoded.is_none());
        text = decoded.unwrap_or(text);
        let id = self.add(Shape::Scalar(Scalar { text, style, erb: None }), span, anchor, tag);
        self.finish(id, SCALAR, 1)
    }

    fn start(
        &mut self,
        shape: Shape,
        is_flow: bool,
        span: Range<usize>,
        anchor: Option<String>,
        tag: Option<String>,
    ) -> Result<(), Problem> {
        if self.open.len() == MAX_DEPTH {
            return Err(Problem::Limit(Limit::Depth));
        }
        let id = self.add(shape, span, anchor, tag);
        self.tree.nodes[id].is_flow = is_flow;
        self.open.push((id, Extent { nodes: 1, depth: 1 }));
        Ok(())
    }

    fn end(&mut self, closing: Range<usize>) -> Result<(), Problem> {
        let Some((id, extent)) = self.open.pop() else { return Ok(()) };
        // Only a bracket closes a collection; otherwise the parser points at whatever comes next.
        let last_child_end = self.tree[id].children().last().map(|last| self.tree[*last].span.end);
        let end = last_child_end.filter(|_| closing.is_empty()).unwrap_or(closing.end);
        let next = self.tree.nodes.len();
        let node = &mut self.tree.nodes[id];
        (node.span.end, node.next) = (end.max(node.span.start), next);
        self.finish(id, extent, 1)
    }

    /// Outside scalars, every `#` starts a comment.
    fn find_comments(&mut self, until: usize) {
        while let Some(at) = self.text.get(self.read_to..until).and_then(|gap| memchr::memchr(b'#', gap.as_bytes())) {
            let start = self.read_to + at;
            self.read_to = end_of_comment(self.text, start);
            self.tree.comments.push(start..self.read_to);
        }
    }
}

/// YAML 1.1 has more line ends than editors show.
fn end_of_comment(text: &str, from: usize) -> usize {
    text[from..].find(['\n', '\r', '\u{85}', '\u{2028}', '\u{2029}']).map_or(text.len(), |at| from + at)
}

/// Where a node's content starts: after its anchor, its tag and any comments between them.
fn skip_properties(text: &str, span: &Range<usize>) -> usize {
    let mut at = span.start;
    while at < span.end {
        at = match text.as_bytes()[at] {
            b'&' | b'!' => text[at..span.end].find(char::is_whitespace).map_or(span.end, |length| at + length),
            b'#' => end_of_comment(text, at),
            b' ' | b'\t' | b'\n' | b'\r' => at + 1,
            _ => break,
        };
    }
    at.min(span.end)
}
