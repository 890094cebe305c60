//! Gives a translated program the comments and the hexadecimal numbers of its source.

use super::{Break, Printer};
use crate::syntax::{ast::*, walk::Part};
use cocompiler_source::{Comment, CommentSyntax, Remarks, Span};
use rustc_hash::FxHashMap;

/// Lustre's own, for those who translate it.
pub const COMMENTS: CommentSyntax = CommentSyntax {
    delimiters: &[("--", "\n"), ("//", "\n"), ("(*", "*)"), ("/*", "*/")],
    quotes: &['"'],
    annotations: &['%', '@'],
};

/// Keeps the comments at each node and statement from going to a variable or an operand that is
/// printed earlier.
pub(super) fn reserve(program: &Program, remarks: &mut Remarks<'_>) {
    for declaration in &program.declarations {
        if let Declaration::Node(Node { body: Body::Scope(scope), span, .. }) = declaration {
            remarks.reserve(*span);
            reserve_block(&scope.statements, remarks);
        }
    }
}

pub(super) fn numbers(program: &Program) -> FxHashMap<&'static str, i128> {
    let number = |declaration: &Declaration| match declaration {
        Declaration::Constant(Constant {
            name,
            value: Some(Expr { kind: ExprKind::Int(value), .. }),
            ..
        }) => Some((name.name.as_str(), *value)),
        _ => None,
    };
    program.declarations.iter().filter_map(number).collect()
}

fn reserve_block(statements: &[Statement], remarks: &mut Remarks<'_>) {
    for statement in statements {
        remarks.reserve(statement.span);
        let mut block = |span, statements| {
            remarks.reserve(span);
            reserve_block(statements, remarks);
        };
        match &statement.kind {
            StatementKind::Reset(inner, _)
            | StatementKind::Scope(Scope { statements: inner, .. }) => block(Span::NONE, inner),
            StatementKind::Switch(_, branches) => {
                branches.iter().for_each(|it| block(it.span, &it.statements))
            }
            StatementKind::When(branches, otherwise) => {
                branches.iter().for_each(|it| block(it.condition.span, &it.statements));
                block(Span::NONE, otherwise);
            }
            StatementKind::Automaton(automaton) => {
                automaton.states.iter().for_each(|it| block(it.name.span, &it.scope.statements));
            }
            _ => {}
        }
    }
}

impl<'t> Printer<'t> {
    /// The constant that the source names at a label, as in `case 1 /* ON */:`, if it has that value.
    pub(super) fn label_name(&self, label: &Expr) -> Option<&'t str> {
        let (ExprKind::Int(value), Some(remarks)) = (&label.kind, &self.remarks) else {
            return None;
        };
        let mut words = remarks.text(remarks.up_to(label.span, ':')).split_whitespace();
        words.find(|word| self.numbers.get(word) == Some(value))
    }

    pub(super) fn comment_lines(&mut self, lines: impl IntoIterator<Item = String>) {
        for line in lines {
            self.gap(Break::Line);
            self.layout.text(format!("-- {line}").trim_end().to_owned());
            self.gap(Break::Line);
        }
    }

    /// Prints the comments of what stood at `span`, on lines of their own.
    pub(super) fn remarks_at(&mut self, span: Span) {
        let comment = self.remarks.as_mut().map(|remarks| remarks.take(span));
        self.comment_lines(comment.into_iter().flat_map(Comment::lines));
    }

    /// Prints the comments above what stood at `span`, and gives the one beside it.
    pub(super) fn remarks_above(&mut self, span: Span) -> Option<String> {
        let Comment { above, beside } = self.remarks.as_mut()?.take(span);
        self.comment_lines(above);
        beside
    }

    pub(super) fn remark_beside(&mut self, comment: Option<String>) {
        comment.into_iter().for_each(|comment| self.layout.trail(format!("-- {comment}")));
    }

    /// As [`Self::remarks_at`], unless a statement will print them.
    pub(super) fn spare_remarks_at(&mut self, span: Span) {
        let comment = self.remarks.as_mut().map(|remarks| remarks.take_spare(span));
        self.comment_lines(comment.into_iter().flat_map(Comment::lines));
    }

    pub(super) fn has_spare_remarks(&mut self, span: Span) -> bool {
        self.remarks.as_mut().is_some_and(|remarks| remarks.has_spare(span))
    }

    /// Prints the comments of `statement` and of all that was folded into it, but for the one that
    /// goes beside it, which it gives.
    pub(super) fn remarks_of(&mut self, statement: &Statement) -> Option<String> {
        let (StatementKind::Equation(_, value)
        | StatementKind::Assert(value)
        | StatementKind::Last(_, value)) = &statement.kind
        else {
            self.remarks_at(statement.span);
            return None;
        };
        let beside = self.remarks_above(statement.span);
        self.remarks_within(value);
        beside
    }

    pub(super) fn remarks_within(&mut self, expr: &Expr) {
        let (mut parts, mut spans) = (vec![Part::Stream(expr)], Vec::new());
        while let Some(Part::Stream(part) | Part::Static(part)) =
            parts.pop().filter(|_| self.remarks.is_some())
        {
            spans.push(part.span);
            part.parts(&mut parts);
        }
        spans.sort();
        spans.into_iter().for_each(|span| self.spare_remarks_at(span));
    }

    /// `value` in hexadecimal or as a character, if the source has it so at `span`.
    pub(super) fn spelling(&mut self, span: Span, value: i128) -> Option<String> {
        let remarks = self.remarks.as_mut()?;
        match *remarks.text(span).as_bytes() {
            [b'\'', character @ b' '..=b'~', b'\'']
                if i128::from(character) == value && !b"\\'".contains(&character) =>
            {
                Some(remarks.text(span).to_owned())
            }
            _ => remarks.hexadecimal(span, value).map(|digits| digits.replacen('X', "x", 1)),
        }
    }
}
