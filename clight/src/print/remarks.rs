//! Gives translated code the comments of its source.

use super::Printer;
use crate::{
    ast::{Signature, Stmt, StmtKind, Unit},
    walk::own_statements,
};
use cocompiler_source::{Comment, CommentSyntax, Remarks, Span};

/// C's own, for those who translate it.
pub const COMMENTS: CommentSyntax = CommentSyntax {
    delimiters: &[("//", "\n"), ("/*", "*/")],
    quotes: &['"', '\''],
    annotations: &['@'],
};

/// Keeps the comments at each function and statement from going to a declaration printed earlier.
pub(super) fn reserve(unit: &Unit<'_>, remarks: &mut Remarks<'_>) {
    let mut statements: Vec<&Stmt<'_>> = Vec::new();
    for function in unit.functions {
        remarks.reserve(function.signature.span);
        statements.extend(function.body);
    }
    while let Some(statement) = statements.pop() {
        remarks.reserve(statement.span);
        statements.extend(own_statements(statement).into_iter().flatten());
    }
}

/// A comment on one line, which `text` can neither end nor open another in.
pub(super) fn comment(text: &str) -> String {
    let mut safe = String::from("/* ");
    for character in text.chars() {
        if matches!(
            (safe.chars().next_back(), character),
            (Some('*'), '/') | (Some('/'), '*') | (Some('?'), '?')
        ) {
            safe.push(' ');
        }
        safe.push(character);
    }
    safe.trim_end().to_owned() + " */"
}

impl Printer<'_> {
    /// Prints the lines of `found` that go above, and leaves the rest for the end of the next line.
    fn remark(&mut self, found: Option<Comment>) {
        let Comment { above, beside } = found.unwrap_or_default();
        above.iter().for_each(|line| self.out.end(&comment(line)));
        self.out.trail(beside.as_deref().map(comment));
    }

    /// Prints the comments of what stood at `span`. No line may be open.
    pub(super) fn remarks_at(&mut self, span: Span) {
        let found = self.remarks.as_mut().map(|remarks| remarks.take(span));
        self.remark(found);
    }

    /// The same, unless a statement will print them.
    pub(super) fn spare_remarks_at(&mut self, span: Span) {
        let found = self.remarks.as_mut().map(|remarks| remarks.take_spare(span));
        self.remark(found);
    }

    /// Prints the comments of a function, then those of its parameters under their names.
    pub(super) fn remarks_above(&mut self, signature: &Signature<'_>) {
        let Some(remarks) = &mut self.remarks else { return };
        let mut above: Vec<_> = remarks.take(signature.span).lines().collect();
        for param in signature.params {
            above.extend(
                remarks
                    .take_spare(param.span)
                    .lines()
                    .map(|line| format!("{}: {line}", param.name)),
            );
        }
        self.remark(Some(Comment { above, beside: None }));
    }

    /// Ends the open line with the comments of what stood at `span`.
    pub(super) fn remarks_beside(&mut self, span: Span) {
        let Some(remarks) = &mut self.remarks else { return };
        let text = Vec::from_iter(remarks.take(span).lines()).join(" ");
        self.out.trail((!text.is_empty()).then(|| comment(&text)));
    }

    pub(super) fn remarks_of(&mut self, statement: &Stmt<'_>) {
        match statement.kind {
            StmtKind::Declare(decl, _) => self.spare_remarks_at(decl.span),
            _ => self.remarks_at(statement.span),
        }
    }
}
