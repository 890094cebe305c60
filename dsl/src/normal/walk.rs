//! The parts of expressions and equations.

use super::{Equation, EquationKind, Expr, ExprKind, Tag};
use cocompiler_source::Name;

impl<'a> Expr<'a> {
    /// The operands, from left to right.
    pub(crate) fn operands(&self) -> impl Iterator<Item = &'a Expr<'a>> + use<'a> {
        let (fixed, list): ([Option<&'a Expr<'a>>; 3], &'a [Expr<'a>]) = match self.kind {
            ExprKind::Build(list) | ExprKind::Apply(_, list) => ([None; 3], list),
            ExprKind::Field(a, _) | ExprKind::Unary(_, a) | ExprKind::Cast(a) => {
                ([Some(a), None, None], &[])
            }
            ExprKind::Index(a, b) | ExprKind::Binary(_, a, b) => ([Some(a), Some(b), None], &[]),
            ExprKind::If(a, b, c) => ([Some(a), Some(b), Some(c)], &[]),
            _ => ([None; 3], &[]),
        };
        fixed.into_iter().flatten().chain(list)
    }

    /// Visits this expression and all within it, outermost first.
    pub(crate) fn walk(&self, visit: &mut impl FnMut(&Expr<'a>)) {
        visit(self);
        self.operands().for_each(|operand| operand.walk(visit));
    }

    /// The flow that this expression is.
    pub(crate) fn flow(&self) -> Option<Name> {
        if let ExprKind::Flow(_, name) = self.kind { Some(name) } else { None }
    }

    /// Whether this is a scalar literal or an enumerator.
    pub(crate) fn is_literal(&self) -> bool {
        use ExprKind::{Bool, Enumerator, Float, Int};
        matches!(self.kind, Bool(_) | Int(_) | Float(_) | Enumerator(_))
    }
}

/// A `When` or a `Case`, seen alike.
pub(crate) struct Group<'a> {
    /// The clock, without its negation.
    pub subject: &'a Expr<'a>,
    pub branches: Vec<(Tag, &'a [Equation<'a>])>,
}

impl<'a> Equation<'a> {
    /// This equation as a group, if it is one.
    pub(crate) fn group(&self) -> Option<Group<'a>> {
        match self.kind {
            EquationKind::When { clock, then, otherwise } => {
                let (subject, holds) = match clock.kind {
                    ExprKind::Unary(super::UnaryOp::Not, subject) => (subject, false),
                    _ => (clock, true),
                };
                let branches = vec![(Tag::Bool(holds), then), (Tag::Bool(!holds), otherwise)];
                Some(Group { subject, branches })
            }
            EquationKind::Case { clock, branches } => {
                let branches = branches.iter().map(|b| (Tag::Enumerator(b.tag), b.equations));
                Some(Group { subject: clock, branches: branches.collect() })
            }
            _ => None,
        }
    }
}
