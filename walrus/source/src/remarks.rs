//! What a source says that has no meaning: its comments, and which numbers are hexadecimal.
//!
//! A translation keeps the spans of its source, so its printer can look these up by position.

use crate::{FileId, Sources, Span};
use std::collections::{HashMap, HashSet};

/// How a language writes comments.
pub struct CommentSyntax {
    /// What opens a comment, with what closes it. A line comment is closed by `\n`.
    pub delimiters: &'static [(&'static str, &'static str)],
    /// What opens and closes text in which a comment cannot start.
    pub quotes: &'static [char],
    /// A comment that starts with one of these is for a tool.
    pub annotations: &'static [char],
}

/// The comments on one line of code, without their delimiters.
#[derive(Default)]
pub struct Comment {
    /// The lines of those between the code before and this.
    pub above: Vec<String>,
    /// The one that ends its line.
    pub beside: Option<String>,
}

impl Comment {
    /// All of it, for a place where nothing can stand beside the code.
    pub fn lines(self) -> impl Iterator<Item = String> {
        self.above.into_iter().chain(self.beside)
    }
}

/// A file, and the offset at which a line of it starts.
type Line = (FileId, usize);

/// Hands out each comment of some files once.
pub struct Remarks<'s> {
    sources: &'s Sources,
    syntax: &'static CommentSyntax,
    /// The files that have been read, each with the comment that heads it.
    headings: HashMap<FileId, Vec<String>>,
    comments: HashMap<Line, Comment>,
    reserved: HashSet<Line>,
    /// The hexadecimal numbers in each span that was asked about.
    numbers: HashMap<Span, HashMap<i128, &'s str>>,
}

impl<'s> Remarks<'s> {
    /// The files of `sources` are read as they are asked about.
    pub fn new(sources: &'s Sources, syntax: &'static CommentSyntax) -> Self {
        let (headings, comments, reserved, numbers) = Default::default();
        Self { sources, syntax, headings, comments, reserved, numbers }
    }

    /// The comment that opens `file`, if it is not about the first line of code.
    pub fn heading(&mut self, file: FileId) -> Vec<String> {
        self.read(file);
        self.headings.insert(file, Vec::new()).unwrap_or_default()
    }

    /// Keeps the comments of the line of `span` for [`Self::take`].
    pub fn reserve(&mut self, span: Span) {
        let line = self.line(span);
        self.reserved.extend(line);
    }

    /// The comments of the line on which `span` starts.
    pub fn take(&mut self, span: Span) -> Comment {
        self.line(span).and_then(|line| self.comments.remove(&line)).unwrap_or_default()
    }

    /// Whether that line has comments, and nothing has reserved them.
    pub fn has_spare(&mut self, span: Span) -> bool {
        self.line(span).is_some_and(|line| !self.reserved.contains(&line))
    }

    /// As [`Self::take`], unless they are reserved.
    pub fn take_spare(&mut self, span: Span) -> Comment {
        if self.has_spare(span) { self.take(span) } else { Comment::default() }
    }

    /// The text of `span`.
    pub fn text(&self, span: Span) -> &'s str {
        self.sources.snippet(span)
    }

    /// `span`, and what follows it up to the next `end`.
    pub fn up_to(&self, span: Span, end: char) -> Span {
        let Some((file, range)) = self.sources.resolve(span) else { return span };
        let rest = &self.sources.text(file)[range.end..];
        self.sources.span(file, range.start..range.end + rest.find(end).unwrap_or(0))
    }

    /// How the text of `span` writes `value` in hexadecimal, if it does.
    pub fn hexadecimal(&mut self, span: Span, value: i128) -> Option<&'s str> {
        let text = self.text(span);
        let find = || {
            let words =
                text.split(|it: char| !(it.is_ascii_alphanumeric() || matches!(it, '_' | '.')));
            let number = |word: &'s str| {
                let word = word.trim_end_matches(['u', 'U', 'l', 'L']);
                let digits = word.strip_prefix("0x").or_else(|| word.strip_prefix("0X"))?;
                Some((i128::from_str_radix(digits, 16).ok()?, word))
            };
            words.filter_map(number).collect::<HashMap<_, _>>()
        };
        // The elements of a table may all have the span of the whole.
        const SHORT: usize = 32;
        if text.len() <= SHORT {
            return text.contains(['x', 'X']).then(find)?.get(&value).copied();
        }
        self.numbers.entry(span).or_insert_with(find).get(&value).copied()
    }

    /// The line on which `span` starts, if it has comments left.
    fn line(&mut self, span: Span) -> Option<Line> {
        let (file, range) = self.sources.resolve(span)?;
        self.read(file);
        if self.comments.is_empty() {
            return None;
        }
        Some((file, self.sources.line_start(file, range.start)))
            .filter(|line| self.comments.contains_key(line))
    }

    fn read(&mut self, file: FileId) {
        if self.headings.contains_key(&file) {
            return;
        }
        let (text, syntax) = (self.sources.text(file), self.syntax);
        let (mut at, mut heading, mut pending) = (0, Vec::new(), Vec::new());
        // The start of the latest line that has code.
        let (mut code_line, mut line) = (None, 0);
        while let Some(next) = text[at..].chars().next() {
            let rest = &text[at..];
            let opened = syntax
                .delimiters
                .iter()
                .find_map(|&(open, close)| Some((rest.strip_prefix(open)?, close)));
            let annotation = opened.filter(|(inner, _)| inner.starts_with(syntax.annotations));
            match opened {
                Some((inner, close)) if annotation.is_none_or(|(_, close)| close != "\n") => {
                    let (body, after) = inner.split_at(inner.find(close).unwrap_or(inner.len()));
                    let after = after.strip_prefix(close.trim()).unwrap_or(after);
                    at = text.len() - after.len();
                    let mut following = after.split('\n').map(str::trim);
                    let ends_line = following.next().is_none_or(str::is_empty);
                    if annotation.is_none() && code_line != Some(line) {
                        pending.extend(lines(body));
                        if code_line.is_none()
                            && ends_line
                            && following
                                .next()
                                .is_some_and(|it| it.is_empty() || it.starts_with('#'))
                        {
                            heading.append(&mut pending);
                        }
                    } else if annotation.is_none() && ends_line {
                        let beside = Some(lines(body).join(" ")).filter(|it| !it.is_empty());
                        self.comments.entry((file, line)).or_default().beside = beside;
                    }
                    line =
                        body.rfind('\n').map_or(line, |last| text.len() - inner.len() + last + 1);
                }
                _ if next.is_whitespace() => {
                    at += next.len_utf8();
                    line = if next == '\n' { at } else { line };
                }
                _ => {
                    code_line = Some(line);
                    if !pending.is_empty() {
                        self.comments.entry((file, line)).or_default().above.append(&mut pending);
                    }
                    at += if syntax.quotes.contains(&next) {
                        quoted_length(rest, next)
                    } else {
                        next.len_utf8()
                    };
                }
            }
        }
        self.headings.insert(file, heading);
    }
}

/// The length of the quoted text that opens `text`. It ends with its line at the latest.
fn quoted_length(text: &str, quote: char) -> usize {
    let mut characters = text.char_indices().skip(1);
    while let Some((at, character)) = characters.next() {
        match character {
            '\n' => return at,
            '\\' => _ = characters.next(),
            _ if character == quote => return at + 1,
            _ => {}
        }
    }
    text.len()
}

/// The lines of a comment, without the rules and the stars that frame them.
fn lines(body: &str) -> Vec<String> {
    let bare = |line: &str| {
        let line = line.trim_start().trim_start_matches(['*', '/', '!', '<']).trim();
        let is_rule = line.chars().all(|it| matches!(it, '-' | '=' | '*' | '/'));
        if is_rule {
            String::new()
        } else {
            line.trim_end_matches('*').trim_end().replace(char::is_control, " ")
        }
    };
    let mut all: Vec<_> = body.lines().map(bare).skip_while(String::is_empty).collect();
    while all.last().is_some_and(String::is_empty) {
        all.pop();
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    const C: CommentSyntax = CommentSyntax {
        delimiters: &[("//", "\n"), ("/*", "*/")],
        quotes: &['"', '\''],
        annotations: &['@'],
    };
    const TEXT: &str = "/* Title\n * ----\n * more */\n\n// above\nint a = 0x1Fu; /* beside */\nf(\"/* \\\" */\", /* amid */ '\"'); //@ tool\nb;";

    #[test]
    fn a_comment_goes_once_to_the_line_that_it_stands_before_or_beside() {
        let mut sources = Sources::new();
        let file = sources.add("a.c", TEXT).unwrap();
        let at =
            |word: &str| sources.span(file, TEXT.find(word).map(|at| at..at + word.len()).unwrap());
        let mut remarks = Remarks::new(&sources, &C);
        assert_eq!(remarks.heading(file), ["Title", "", "more"]);
        remarks.reserve(at("int"));
        assert!(!remarks.has_spare(at("0x1F")));
        assert_eq!(Vec::from_iter(remarks.take(at("a =")).lines()), ["above", "beside"]);
        for word in ["int", "f(", "b;"] {
            assert_eq!(remarks.take(at(word)).lines().count(), 0, "{word}");
        }
        assert_eq!(remarks.hexadecimal(at("0x1Fu"), 31), Some("0x1F"));
        assert_eq!(remarks.hexadecimal(at("0x1Fu"), 30), None);
    }
}
