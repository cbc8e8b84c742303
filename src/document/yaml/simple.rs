//! Reads the YAML that most settings are written in, several times faster than libyaml: ASCII, with
//! one `key: value` or `- value` a line. At anything else it gives up, and libyaml starts afresh.

use super::builder::Builder;
use crate::document::Problem;
use crate::document::tree::{Shape, Style, Tree};

/// Far below the length at which libyaml stops looking for a key's colon.
const MAX_KEY_BYTES: usize = 200;

enum Stop {
    Unusual,
    Problem(Problem),
}

impl From<Problem> for Stop {
    fn from(problem: Problem) -> Self {
        Self::Problem(problem)
    }
}

type Step<T = ()> = Result<T, Stop>;

struct Reader<'a> {
    builder: Builder<'a>,
    bytes: &'a [u8],
    at: usize,
    /// The indentation of the line that `at` is in; `None` at the end of the text.
    indent: Option<usize>,
}

/// `None` for a text that it leaves to libyaml, which includes all that do not parse.
pub fn read(builder: Builder<'_>) -> Option<Result<Tree, Problem>> {
    let bytes = builder.text.as_bytes();
    let is_plain_text = bytes.iter().fold(true, |all, byte| all & matches!(byte, b' '..=b'~' | b'\n' | b'\r'));
    if !is_plain_text || memchr::memchr_iter(b'\r', bytes).any(|at| bytes.get(at + 1) != Some(&b'\n')) {
        return None;
    }
    let mut reader = Reader { builder, bytes, at: 0, indent: None };
    match reader.document() {
        Ok(()) => Some(Ok(reader.builder.into_tree())),
        Err(Stop::Problem(limit @ Problem::Limit(_))) => Some(Err(limit)),
        Err(_) => None,
    }
}

fn require(condition: bool) -> Step {
    if condition { Ok(()) } else { Err(Stop::Unusual) }
}

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\n' | b'\r')
}

fn is_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-')
}

impl Reader<'_> {
    /// The text reads as if a line end followed it.
    fn byte(&self, at: usize) -> u8 {
        self.bytes.get(at).copied().unwrap_or(b'\n')
    }

    /// The first offset from `from` whose byte does not belong.
    fn end_of(&self, from: usize, belongs: impl Fn(u8) -> bool) -> usize {
        from + self.bytes[from..].iter().take_while(|byte| belongs(**byte)).count()
    }

    fn end_of_line(&self) -> usize {
        memchr::memchr2(b'\n', b'\r', &self.bytes[self.at..]).map_or(self.bytes.len(), |length| self.at + length)
    }

    fn skip_spaces(&mut self) {
        self.at = self.end_of(self.at, |byte| byte == b' ');
    }

    /// From the start of a line to the first content, past blank lines and comments.
    fn find_content(&mut self) {
        self.indent = None;
        while self.at < self.bytes.len() {
            let start = self.at;
            self.skip_spaces();
            if !matches!(self.byte(self.at), b'#' | b'\n' | b'\r') {
                self.indent = Some(self.at - start);
                return;
            }
            self.at = self.end_of_line() + 1;
        }
    }

    fn is_at_line_end(&self) -> bool {
        matches!(self.byte(self.at), b'\n' | b'\r') || (self.byte(self.at) == b'#' && self.byte(self.at - 1) == b' ')
    }

    /// Goes on to the next content; only a comment may be left on this line.
    fn next_line(&mut self) -> Step {
        self.skip_spaces();
        require(self.is_at_line_end())?;
        self.at = self.end_of_line() + 1;
        self.find_content();
        Ok(())
    }

    fn is_at_item(&self) -> bool {
        self.byte(self.at) == b'-' && self.byte(self.at + 1) == b' '
    }

    fn document(&mut self) -> Step {
        self.find_content();
        if self.indent == Some(0) && self.bytes[self.at..].starts_with(b"---") {
            self.at += 3;
            self.next_line()?;
        }
        require(self.indent == Some(0))?;
        self.mapping(self.at, None)?;
        require(self.indent.is_none())
    }

    /// `start` is where its anchor stands, or else its first key.
    fn mapping(&mut self, start: usize, anchor: Option<String>) -> Step {
        let indent = self.indent;
        self.builder.start(Shape::Mapping(Vec::new()), false, start..start, anchor, None)?;
        while self.indent == indent {
            let end =
                if self.bytes[self.at..].starts_with(b"<<") { self.at + 2 } else { self.end_of(self.at, is_name) };
            require((1..MAX_KEY_BYTES).contains(&(end - self.at)) && self.byte(self.at) != b'-')?;
            require(self.byte(end) == b':' && is_blank(self.byte(end + 1)))?;
            self.plain(self.at, end, None)?;
            self.at += 1;
            self.value()?;
        }
        require(self.indent < indent)?;
        Ok(self.builder.end(0..0)?)
    }

    fn list(&mut self, start: usize, anchor: Option<String>) -> Step {
        let indent = self.indent;
        self.builder.start(Shape::List(Vec::new()), false, start..start, anchor, None)?;
        while self.indent == indent && self.is_at_item() {
            self.at += 1;
            self.skip_spaces();
            self.rest_of_line(self.at, None)?;
        }
        require(self.indent <= indent)?;
        Ok(self.builder.end(0..0)?)
    }

    /// What follows a key's colon, on its line or below.
    fn value(&mut self) -> Step {
        let (key_indent, mut empty) = (self.indent, self.at..self.at);
        self.skip_spaces();
        let start = self.at;
        let anchor = if self.byte(start) == b'&' { Some(self.name()?) } else { None };
        if anchor.is_some() {
            empty = start..self.at;
            self.skip_spaces();
        }
        if !self.is_at_line_end() {
            return self.rest_of_line(start, anchor);
        }
        self.next_line()?;
        let start = if anchor.is_some() { start } else { self.at };
        if self.indent >= key_indent && self.is_at_item() {
            self.list(start, anchor)
        } else if self.indent > key_indent {
            self.mapping(start, anchor)
        } else {
            Ok(self.builder.scalar(String::new(), Style::Plain, empty, anchor, None)?)
        }
    }

    /// The name after a `&` or a `*`.
    fn name(&mut self) -> Step<String> {
        let start = self.at + 1;
        self.at = self.end_of(start, is_name);
        require(self.at > start && is_blank(self.byte(self.at)))?;
        Ok(self.builder.text[start..self.at].to_owned())
    }

    /// A value that ends on its line. The callers refuse a deeper line after it, which would continue it.
    fn rest_of_line(&mut self, start: usize, anchor: Option<String>) -> Step {
        let line = &self.bytes[self.at..self.end_of_line()];
        match self.byte(self.at) {
            b'*' if anchor.is_none() => {
                let name = self.name()?;
                self.builder.alias(&name, start..self.at)?;
            }
            b'[' => self.words(start, anchor)?,
            quote @ (b'"' | b'\'') => {
                let length = memchr::memchr2(quote, b'\\', &line[1..])
                    .filter(|at| line[at + 1] == quote)
                    .ok_or(Stop::Unusual)?;
                let text = self.builder.text[self.at + 1..][..length].to_owned();
                self.at += length + 2;
                self.builder.scalar(text, Style::Quoted, start..self.at, anchor, None)?;
            }
            first => {
                require(first.is_ascii_alphanumeric() || b"_/+~.$".contains(&first))?;
                let comment = memchr::memchr_iter(b'#', line).find(|at| line[at - 1] == b' ');
                let text = line[..comment.unwrap_or(line.len())].trim_ascii_end();
                require(memchr::memchr_iter(b':', text).all(|at| text.get(at + 1).is_some_and(|next| *next != b' ')))?;
                self.plain(start, self.at + text.len(), anchor)?;
            }
        }
        self.next_line()
    }

    /// `[one, two]`
    fn words(&mut self, start: usize, anchor: Option<String>) -> Step {
        self.builder.start(Shape::List(Vec::new()), true, start..start, anchor, None)?;
        while self.byte(self.at) != b']' {
            self.at += 1;
            self.skip_spaces();
            if self.byte(self.at).is_ascii_alphanumeric() {
                self.plain(self.at, self.end_of(self.at, |byte| is_name(byte) || byte == b'.'), None)?;
                self.skip_spaces();
                require(matches!(self.byte(self.at), b',' | b']'))?;
            } else {
                require(self.byte(self.at) == b']')?;
            }
        }
        self.at += 1;
        Ok(self.builder.end(self.at - 1..self.at)?)
    }

    /// The text from here to `end`.
    fn plain(&mut self, start: usize, end: usize, anchor: Option<String>) -> Step {
        let text = self.builder.text[self.at..end].to_owned();
        self.at = end;
        Ok(self.builder.scalar(text, Style::Plain, start..end, anchor, None)?)
    }
}
