//! Prints programs in the standard layout.

mod comments;
mod declarations;
mod expressions;
mod grouping;
mod layout;
mod remarks;
mod statements;

use super::{
    ast::{Dialect, Expr, Program},
    lexer::MAX_TOKENS,
    parser::parse_text,
};
use cocompiler_source::{Diagnostic, FileId, Refusal, Remarks, Sources};
use comments::Original;
use layout::{Break, Layout};
use rustc_hash::FxHashMap;

/// The text of `program`, in the spellings of its dialect.
pub fn print(program: &Program) -> String {
    Printer::new(program.dialect, None).page(program)
}

pub use remarks::COMMENTS;

/// As [`print()`], with the comments and the hexadecimal numbers of the `files` that `program` was
/// translated from.
pub fn print_translated(program: &Program, mut remarks: Remarks<'_>, files: &[FileId]) -> String {
    remarks::reserve(program, &mut remarks);
    let mut printer = Printer::new(program.dialect, None);
    for &file in files {
        printer.comment_lines(remarks.heading(file));
        printer.gap(Break::Blank);
    }
    Printer { remarks: Some(remarks), numbers: remarks::numbers(program), ..printer }.page(program)
}

/// The text of `expr`, on one line.
pub(crate) fn print_expr(expr: &Expr, dialect: Dialect) -> String {
    let mut printer = Printer::new(dialect, None);
    printer.expr(expr);
    printer.layout.render_flat()
}

/// The text of `file` in the standard layout, with its comments, its empty lines between
/// statements and the spelling of its numbers. Formatting the result changes nothing.
pub fn format(
    sources: &Sources,
    file: FileId,
    dialect: Dialect,
    warnings: &mut Vec<Diagnostic>,
) -> Result<String, Refusal> {
    /// A comment moves when the parentheses or the words around it do, and so can meet another
    /// neighbour the next time. It comes to rest within these.
    const PASSES: usize = 4;
    let pass = |text: &str, base: u32| {
        let parsed = parse_text(text, base, dialect, MAX_TOKENS)?;
        let original = Original::new(text, base, &parsed.comments);
        let page = Printer::new(dialect, Some(original)).page(&parsed.program);
        Ok::<_, Refusal>((page, parsed.comments.is_empty(), parsed.warnings))
    };
    let (mut text, mut is_settled, found) =
        pass(sources.text(file), sources.span(file, 0..0).start)?;
    warnings.extend(found);
    for _ in 1..PASSES {
        if is_settled {
            break;
        }
        let Ok((again, ..)) = pass(&text, 1) else { break };
        is_settled = again == text;
        text = again;
    }
    Ok(text)
}

struct Printer<'t> {
    layout: Layout<'t>,
    dialect: Dialect,
    /// The text that is being formatted.
    original: Option<Original<'t>>,
    /// Of the source that the program was translated from.
    remarks: Option<Remarks<'t>>,
    /// The integer constants of a translated program.
    numbers: FxHashMap<&'t str, i128>,
    /// Within an annotation, which other dialects take for a comment that ends with its line.
    on_one_line: bool,
}

impl<'t> Printer<'t> {
    fn new(dialect: Dialect, original: Option<Original<'t>>) -> Self {
        Self {
            layout: Layout::default(),
            dialect,
            original,
            remarks: None,
            numbers: FxHashMap::default(),
            on_one_line: false,
        }
    }

    fn page(mut self, program: &Program) -> String {
        self.program(program);
        let mut page = self.layout.render();
        page.truncate(page.trim_end_matches(' ').len());
        if !page.is_empty() {
            page.push('\n');
        }
        page
    }

    fn is_kind2(&self) -> bool {
        self.dialect.is_kind2()
    }

    fn text(&mut self, text: &'t str) {
        self.layout.text(text);
    }

    fn gap(&mut self, gap: Break) {
        match gap {
            Break::Tight if self.on_one_line => {}
            Break::Fill | Break::Space if self.on_one_line => self.text(" "),
            _ => self.layout.gap(gap),
        }
    }

    /// Lays out `contents` as a group, whose further lines are indented by `indent`.
    fn group(&mut self, indent: usize, contents: impl FnOnce(&mut Self)) {
        self.layout.open(indent);
        contents(self);
        self.layout.close();
    }

    /// Indents the further lines of `contents`, whose breaks stay those of the group around it.
    fn indented(&mut self, contents: impl FnOnce(&mut Self)) {
        self.layout.indent();
        contents(self);
        self.layout.dedent();
    }

    /// Prints each of `items`, with `separator` and `gap` between them.
    fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        separator: &'t str,
        gap: Break,
        mut print: impl FnMut(&mut Self, T),
    ) {
        for (index, item) in items.into_iter().enumerate() {
            if index > 0 {
                self.text(separator);
                self.gap(gap);
            }
            print(self, item);
        }
    }
}
