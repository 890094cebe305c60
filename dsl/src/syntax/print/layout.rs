//! Breaks lines, in time that is linear in the text.
//!
//! A group goes on one line if it fits. Otherwise its own [`Break`]s are taken, and each group in
//! it decides for itself.

use std::borrow::Cow;

const WIDTH: usize = 100;

/// Deeper text is indented no further, or its size would be quadratic in its depth.
const MAX_INDENT: usize = 60;

/// The width of what cannot go on one line.
const TOO_WIDE: usize = WIDTH + 1;

/// A place where a line may end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Break {
    /// Nothing, or a new line if its group does not fit.
    Tight,
    /// A space, or a new line if what follows it up to its group's next break does not fit.
    Fill,
    /// A space, or a new line if its group does not fit.
    Space,
    Line,
    /// A new line after an empty one.
    Blank,
}

enum Item<'t> {
    Text(Cow<'t, str>),
    /// Text that does not count towards the width of its line, which it must end.
    Trailer(Cow<'t, str>),
    Break(Break),
    /// Opens a group, and indents the lines that start in it by so much more.
    Open(usize),
    Close,
    Indent,
    Dedent,
}

#[derive(Default)]
pub(super) struct Layout<'t> {
    items: Vec<Item<'t>>,
    /// One past the last text.
    written: usize,
}

impl<'t> Layout<'t> {
    pub fn text(&mut self, text: impl Into<Cow<'t, str>>) {
        self.items.push(Item::Text(text.into()));
        self.written = self.items.len();
    }

    pub fn gap(&mut self, gap: Break) {
        self.items.push(Item::Break(gap));
    }

    pub fn open(&mut self, indent: usize) {
        self.items.push(Item::Open(indent));
    }

    pub fn close(&mut self) {
        self.items.push(Item::Close);
    }

    pub fn indent(&mut self) {
        self.items.push(Item::Indent);
    }

    pub fn dedent(&mut self) {
        self.items.push(Item::Dedent);
    }

    /// Whether the line of the last text is still open to a comment.
    pub fn can_trail(&self) -> bool {
        matches!(self.items[..self.written].last(), Some(Item::Text(_)))
    }

    /// Ends the line of the last text with `comment`, before any break that follows that text.
    pub fn trail(&mut self, comment: impl Into<Cow<'t, str>>) {
        let closed =
            self.items[self.written..].iter().take_while(|item| matches!(item, Item::Close));
        let at = self.written + closed.count();
        self.items.insert(at, Item::Trailer(comment.into()));
        self.written = at + 1;
    }

    /// For a group, its width on one line with the text that follows it before any break. For a
    /// break, the width from there to the next break of its group or of one around it.
    fn measure(&self) -> Vec<usize> {
        let mut widths = vec![0; self.items.len()];
        // The items being measured: those of each open group, and those that the next break ends.
        let mut open: Vec<(usize, Option<usize>)> = vec![(0, None)];
        let mut ending: Vec<usize> = Vec::new();
        let mut total = 0;
        for (index, item) in self.items.iter().enumerate() {
            match item {
                Item::Text(text) => total += text.len(),
                Item::Indent | Item::Dedent => {}
                Item::Open(_) => {
                    widths[index] = total;
                    open.push((index, None));
                }
                Item::Close => {
                    let (group, last_break) = open.pop().unwrap_or_default();
                    ending.extend(last_break.into_iter().chain([group]));
                }
                Item::Break(_) | Item::Trailer(_) => {
                    ending.extend(open.last_mut().and_then(|group| group.1.replace(index)));
                    ending.drain(..).for_each(|ended| widths[ended] = total - widths[ended]);
                    widths[index] = total;
                    total += match item {
                        Item::Break(Break::Tight) => 0,
                        Item::Break(Break::Fill | Break::Space) => 1,
                        _ => TOO_WIDE,
                    };
                }
            }
        }
        ending.extend(open.pop().and_then(|group| group.1));
        ending.into_iter().for_each(|ended| widths[ended] = total - widths[ended]);
        widths
    }

    pub fn render(&self) -> String {
        let mut page = Page::default();
        // The indentation of each open group, and whether it is broken.
        let mut groups = vec![(0, true)];
        for (item, width) in self.items.iter().zip(self.measure()) {
            let (indent, is_broken) = groups.last().copied().unwrap_or_default();
            let fits = page.column() + width <= WIDTH;
            match item {
                Item::Text(text) => page.write(text),
                Item::Trailer(comment) => {
                    page.write(" ");
                    page.write(comment);
                    page.end_line(1, indent);
                }
                Item::Open(more) => groups.push(((indent + more).min(MAX_INDENT), !fits)),
                Item::Indent => groups.push(((indent + 2).min(MAX_INDENT), is_broken)),
                Item::Close | Item::Dedent => drop(groups.pop()),
                Item::Break(Break::Blank) => page.end_line(2, indent),
                Item::Break(Break::Line) => page.end_line(1, indent),
                Item::Break(Break::Fill) if is_broken && !fits => page.end_line(1, indent),
                Item::Break(Break::Tight | Break::Space) if is_broken => page.end_line(1, indent),
                Item::Break(Break::Tight) => {}
                Item::Break(Break::Fill | Break::Space) => page.write(" "),
            }
        }
        page.text
    }

    /// The text with no line broken that need not be.
    pub fn render_flat(&self) -> String {
        let pieces = self.items.iter().map(|item| match item {
            Item::Text(text) => &**text,
            Item::Break(gap) if *gap != Break::Tight => " ",
            _ => "",
        });
        pieces.collect()
    }
}

/// Text being written. Line ends wait for the next text, so that neighbouring ones merge.
#[derive(Default)]
struct Page {
    text: String,
    column: usize,
    line_ends: usize,
    indent: usize,
}

impl Page {
    fn column(&self) -> usize {
        if self.line_ends > 0 { self.indent } else { self.column }
    }

    fn end_line(&mut self, line_ends: usize, indent: usize) {
        (self.line_ends, self.indent) = (self.line_ends.max(line_ends), indent);
    }

    fn write(&mut self, mut text: &str) {
        if self.line_ends > 0 || self.text.is_empty() || self.text.ends_with(' ') {
            text = text.trim_start_matches(' ');
        }
        if text.is_empty() {
            return;
        }
        let line_ends = std::mem::take(&mut self.line_ends);
        if line_ends > 0 && !self.text.is_empty() {
            self.text.truncate(self.text.trim_end_matches(' ').len());
            self.text.extend(std::iter::repeat_n('\n', line_ends));
            self.text.extend(std::iter::repeat_n(' ', self.indent));
            self.column = self.indent;
        }
        self.text.push_str(text);
        self.column += text.len();
    }
}
