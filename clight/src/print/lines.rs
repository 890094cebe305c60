//! Indented lines, which break at their loosest operators when they are too long.

use std::{mem, ops::Range};

const WIDTH: usize = 100;
/// Deeper code is indented no further, so that the text grows as the tree does.
const MAX_INDENT: usize = 16;

#[derive(Default)]
pub(super) struct Lines {
    text: String,
    pub indent: usize,
    line: String,
    /// The spaces at which the line may break, each with its depth in the expression.
    breaks: Vec<(usize, usize)>,
    pub depth: usize,
    /// Ends the next line that is ended, whatever its length.
    trailer: Option<String>,
}

impl Lines {
    pub fn push(&mut self, text: &str) {
        self.line.push_str(text);
    }

    /// A space, or a new line.
    pub fn space(&mut self) {
        self.breaks.push((self.line.len(), self.depth));
        self.line.push(' ');
    }

    /// Ends the line with `text`.
    pub fn end(&mut self, text: &str) {
        self.push(text);
        let (line, breaks) = (mem::take(&mut self.line), mem::take(&mut self.breaks));
        self.wrap(&line, 0..line.len(), &breaks, self.indent, self.indent + 1);
        if let Some(trailer) = self.trailer.take() {
            self.text.insert_str(self.text.len() - 1, &format!(" {trailer}"));
        }
        (self.line, self.breaks) = (line, breaks);
        self.line.clear();
        self.breaks.clear();
    }

    pub fn trail(&mut self, comment: Option<String>) {
        self.trailer = self.trailer.take().or(comment);
    }

    /// Leaves an empty line, unless this is the start.
    pub fn paragraph(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with("\n\n") {
            self.text.push('\n');
        }
    }

    pub fn take(&mut self) -> String {
        if self.text.ends_with("\n\n") {
            self.text.pop();
        }
        mem::take(&mut self.text)
    }

    pub fn unwrapped(self) -> String {
        self.line
    }

    /// Prints `range` of `line` at `indent`, and what it breaks off at `hanging`.
    fn wrap(
        &mut self,
        line: &str,
        range: Range<usize>,
        breaks: &[(usize, usize)],
        indent: usize,
        hanging: usize,
    ) {
        let room = |indent: usize| WIDTH - 4 * indent.min(MAX_INDENT);
        let loosest = breaks.iter().map(|&(_, depth)| depth).min();
        let Some(loosest) = loosest.filter(|_| range.len() > room(indent)) else {
            self.text.extend(std::iter::repeat_n("    ", indent.min(MAX_INDENT)));
            self.text.push_str(&line[range]);
            return self.text.push('\n');
        };
        let cuts = breaks.iter().enumerate().filter(|(_, (_, depth))| *depth == loosest);
        let cuts = cuts.map(|(number, &(at, _))| (number, at));
        let mut cuts = cuts.chain([(breaks.len(), range.end)]).peekable();
        let (mut start, mut first, mut indent) = (range.start, 0, indent);
        while let Some(mut cut) = cuts.next() {
            while let Some(further) = cuts.next_if(|&(_, at)| at - start <= room(indent)) {
                cut = further;
            }
            self.wrap(line, start..cut.1, &breaks[first..cut.0], indent, hanging + 1);
            (start, first, indent) = (cut.1 + 1, cut.0 + 1, hanging);
        }
    }
}
