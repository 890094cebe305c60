//! Carries comments, empty lines and the spelling of numbers over from the original text.

use super::{Break, Printer};
use cocompiler_source::Span;

pub(super) struct Original<'t> {
    text: &'t str,
    base: u32,
    /// Those that are not printed yet.
    comments: &'t [Span],
}

impl<'t> Original<'t> {
    pub fn new(text: &'t str, base: u32, comments: &'t [Span]) -> Self {
        Self { text, base, comments }
    }

    fn split(&self, address: u32) -> (&'t str, &'t str) {
        let offset = address.saturating_sub(self.base) as usize;
        self.text.split_at_checked(offset).unwrap_or((self.text, ""))
    }

    fn snippet(&self, span: Span) -> &'t str {
        self.split(span.start).1.get(..(span.end - span.start) as usize).unwrap_or_default()
    }

    /// The line ends in the white space before `address`. The start of the file counts as one.
    fn line_ends_before(&self, address: u32) -> usize {
        let before = self.split(address).0;
        let code = before.trim_end();
        before[code.len()..].matches('\n').count() + usize::from(code.is_empty())
    }

    fn ends_line(&self, comment: Span) -> bool {
        let after = self.split(comment.end).1.trim_start_matches([' ', '\t']);
        after.is_empty() || after.starts_with('\n')
    }

    fn take_before(&mut self, address: u32) -> Option<Span> {
        let (&first, rest) = self.comments.split_first().filter(|(it, _)| it.start < address)?;
        // An annotation that is kept as a comment may hold comments of its own.
        self.comments = &rest[rest.iter().take_while(|inner| inner.start < first.end).count()..];
        Some(first)
    }
}

impl<'t> Printer<'t> {
    /// Prints the comments that stand before `address` and are still to be printed.
    pub(super) fn comments_before(&mut self, address: u32) {
        while let Some(original) = &mut self.original
            && let Some(span) = original.take_before(address)
        {
            let comment = original.snippet(span).trim_end();
            let line_ends = original.line_ends_before(span.start);
            let ends_line = original.ends_line(span);
            if line_ends == 0 && ends_line && self.layout.can_trail() {
                self.layout.trail(comment);
                continue;
            }
            if line_ends > 0 || ends_line {
                self.gap(if line_ends > 1 { Break::Blank } else { Break::Line });
            }
            self.text(comment);
            if ends_line { self.gap(Break::Line) } else { self.text(" ") }
        }
    }

    /// Starts the line of what stands at `span`, after an empty line if the original has one.
    pub(super) fn start_line(&mut self, span: Span) {
        self.gap(Break::Line);
        self.comments_before(span.start);
        if self.original.as_ref().is_some_and(|text| text.line_ends_before(span.start) > 1) {
            self.gap(Break::Blank);
        }
    }

    /// Whether a comment is still to be printed before `address`.
    pub(super) fn has_comment_before(&self, address: u32) -> bool {
        let next = self.original.as_ref().and_then(|original| original.comments.first());
        next.is_some_and(|comment| comment.start < address)
    }

    /// The address of the `keyword` that stands before `span`, with only comments between them.
    pub(super) fn keyword_before(&self, keyword: &str, span: Span) -> u32 {
        let Some(original) = &self.original else { return 0 };
        let earlier = original.comments.iter().map(|comment| comment.start);
        let mut starts = earlier.take_while(|&start| start < span.start);
        let follows = |&start: &u32| original.split(start).0.trim_end().ends_with(keyword);
        starts.find(follows).unwrap_or(span.start)
    }

    /// How the original spells the literal at `span`.
    pub(super) fn original_spelling(&self, span: Span) -> Option<&'t str> {
        self.original.as_ref().map(|original| original.snippet(span))
    }
}
