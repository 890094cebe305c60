//! Drops the casts that C's promotions need and Lustre does not.

use super::{
    Setting, Writer,
    blocks::truth_label,
    expressions::{binary, negation, unary},
    literals::is_untyped,
};
use crate::{
    normal::{BinaryOp, ExprKind as Normal, FloatType, IntType, Type, UnaryOp},
    syntax::ast::{Expr, ExprKind},
    tidy::{
        equations::{GroupId, Term},
        globals::number,
    },
};

/// How a wide expression must agree with the same one computed in a narrow type.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Agreement {
    Exact,
    /// In the bits of the narrow type.
    Truncated,
}

impl<'a> Writer<'_, 'a> {
    pub(super) fn cast(&mut self, operand: Term<'a>, ty: Type, setting: Setting) -> Expr {
        if operand.ty == Type::Bool {
            return Expr::if_then_else(self.term(operand, setting), number(1, ty), number(0, ty));
        }
        if let Type::Int(int) = ty
            && self.narrows(operand, int, Agreement::Truncated)
        {
            return self.narrowed(operand, setting);
        }
        let operand = self.unwidened(operand);
        if operand.ty == ty {
            return self.term(operand, setting);
        }
        let value = self.exactly(operand, setting);
        ExprKind::Cast(self.globals.ty(ty).into(), value.into()).into()
    }

    /// An index or the count of a shift, which may have any integer type.
    pub(super) fn count(&mut self, term: Term<'a>, setting: Setting) -> Expr {
        match term.kind {
            Normal::Int(value) if IntType::Int32.holds(value) => self.globals.literal(term),
            _ => self.exactly(self.unwidened(term), setting),
        }
    }

    /// What the block of the group `id` tests: an integer in any type that holds its labels.
    pub(super) fn selector(&mut self, term: Term<'a>, id: GroupId) -> Expr {
        let branches = self.body.groups[&id].labels.unwrap_or_default();
        let labels = branches.iter().flat_map(|branch| branch.labels);
        let holds_labels = |int: IntType| {
            let value = |label| self.globals.folded_label(label).kind;
            labels
                .clone()
                .all(|label| matches!(value(label), Normal::Int(value) if int.holds(value)))
        };
        let (bare, setting) = (self.unwidened(term), Setting::on(id.0));
        if let (Normal::Cast(truth), Some(_)) = (self.peek(bare).kind, truth_label(branches))
            && truth.ty == Type::Bool
        {
            self.blocks.on_truth.insert(id);
            return self.term(truth, setting);
        }
        match (self.narrow_type(&[bare]), bare.ty) {
            (Some(int), _) | (None, Type::Int(int)) if holds_labels(int) => {
                self.exactly(bare, setting)
            }
            _ => self.typed_term(term, setting),
        }
    }

    /// `term` in any type that gives it the same value.
    fn exactly(&mut self, term: Term<'a>, setting: Setting) -> Expr {
        let Some(int) = self.narrow_type(&[term]) else { return self.typed_term(term, setting) };
        let mut value = self.narrowed(term, setting);
        if is_untyped(&value) {
            self.state_type(&mut value, Type::Int(int));
        }
        value
    }

    pub(super) fn comparison(
        &mut self,
        op: BinaryOp,
        a: Term<'a>,
        b: Term<'a>,
        setting: Setting,
    ) -> Expr {
        if let (BinaryOp::Eq | BinaryOp::Ne, Normal::Int(value @ (0 | 1))) = (op, b.kind)
            && let Some(condition) = self.indicated(a)
        {
            let condition = self.term(condition, setting);
            return if (op == BinaryOp::Eq) == (value == 1) {
                condition
            } else {
                negation(condition)
            };
        }
        let (a, b) = self.unsigned_alike(op, a, b).unwrap_or((a, b));
        let (ty, [mut a, b]) = match self.narrow_type(&[a, b]) {
            Some(int) => (Type::Int(int), [a, b].map(|term| self.narrowed(term, setting))),
            None => (a.ty, [a, b].map(|term| self.term(term, setting))),
        };
        if is_untyped(&a) && is_untyped(&b) {
            self.state_type(&mut a, ty);
        }
        Expr::binary(binary(op), a, b)
    }

    /// The operands of `int(u) = 3` as those of `u = 3`: a change of sign keeps equality.
    fn unsigned_alike(
        &self,
        op: BinaryOp,
        a: Term<'a>,
        b: Term<'a>,
    ) -> Option<(Term<'a>, Term<'a>)> {
        let (Normal::Cast(operand), Normal::Int(value)) = (a.kind, b.kind) else { return None };
        let (Type::Int(from), Type::Int(to)) = (operand.ty, a.ty) else { return None };
        let is_alike = matches!(op, BinaryOp::Eq | BinaryOp::Ne)
            && from.bits() == to.bits()
            && from.holds(value);
        (is_alike && self.is_tidy()).then_some((operand, b))
    }

    /// The condition for which `term` is 1, if it is 0 otherwise.
    fn indicated(&self, term: Term<'a>) -> Option<Term<'a>> {
        match self.peek(term).kind {
            _ if !self.is_tidy() => None,
            Normal::Cast(operand) if operand.ty == Type::Bool => Some(operand),
            Normal::Cast(operand) if matches!(operand.ty, Type::Int(_)) => self.indicated(operand),
            Normal::If(c, a, b) if (a.kind, b.kind) == (Normal::Int(1), Normal::Int(0)) => Some(c),
            _ => None,
        }
    }

    /// `term` without the casts around it that change no value.
    fn unwidened(&self, term: Term<'a>) -> Term<'a> {
        let Normal::Cast(operand) = self.peek(term).kind else { return term };
        let is_exact = match (operand.ty, term.ty) {
            (Type::Int(from), Type::Int(to)) => to.holds(from.min()) && to.holds(from.max()),
            (Type::Float(_), Type::Float(to)) => to == FloatType::Float64,
            _ => false,
        };
        if is_exact && self.is_tidy() { self.unwidened(operand) } else { term }
    }

    /// A narrower type in which all of `terms` have the values that they have.
    fn narrow_type(&self, terms: &[Term<'a>]) -> Option<IntType> {
        let int = terms.iter().find_map(|term| self.first_cast(term))?;
        terms.iter().all(|term| self.narrows(term, int, Agreement::Exact)).then_some(int)
    }

    fn first_cast(&self, term: Term<'a>) -> Option<IntType> {
        match (self.peek(term).kind, term.ty) {
            (Normal::Cast(operand), Type::Int(_)) => {
                if let Type::Int(int) = operand.ty {
                    Some(int)
                } else {
                    None
                }
            }
            (Normal::Binary(_, a, b) | Normal::If(_, a, b), Type::Int(_)) => {
                self.first_cast(a).or_else(|| self.first_cast(b))
            }
            _ => None,
        }
    }

    /// Whether `term` can be computed in `int` instead, from the operands of its casts. A signed
    /// operation must not overflow there: that has no meaning, whereas a cast wraps.
    fn narrows(&self, term: Term<'a>, int: IntType, agreement: Agreement) -> bool {
        use BinaryOp::*;
        let Type::Int(wide) = term.ty else { return false };
        if !self.is_tidy() || wide.bits() <= int.bits() {
            return false;
        }
        let keeps_values = wide.holds(int.min());
        let truncates = agreement == Agreement::Truncated;
        let alike = |term| self.narrows(term, int, agreement);
        let exact = |term| self.narrows(term, int, Agreement::Exact);
        let is_short = |count: Term<'a>| matches!(count.kind, Normal::Int(n) if (0..int.bits().into()).contains(&n));
        let wraps = truncates && !int.is_signed();
        match self.peek(term).kind {
            Normal::Int(value) => int.holds(value),
            Normal::Cast(operand) => operand.ty == Type::Int(int) && (truncates || keeps_values),
            Normal::If(_, a, b) | Normal::Binary(BitAnd | BitOr | BitXor, a, b) => {
                alike(a) && alike(b)
            }
            Normal::Unary(UnaryOp::BitNot, a) => truncates && alike(a),
            Normal::Unary(UnaryOp::Neg, a) => wraps && !a.is_literal() && alike(a),
            Normal::Binary(Add | Sub | Mul, a, b) => wraps && alike(a) && alike(b),
            Normal::Binary(Shl, a, count) => wraps && is_short(count) && alike(a),
            Normal::Binary(Shr, a, count) => is_short(count) && exact(a),
            Normal::Binary(Div | Mod, a, b) => {
                let may_overflow = int.is_signed() && !matches!(b.kind, Normal::Int(1..));
                !may_overflow && exact(a) && exact(b)
            }
            _ => false,
        }
    }

    /// A term that [`Self::narrows`] accepts, in the narrow type.
    fn narrowed(&mut self, term: Term<'a>, setting: Setting) -> Expr {
        match self.peek(term).kind {
            Normal::Cast(operand) => self.term(operand, setting),
            Normal::If(condition, a, b) => {
                let condition = self.term(condition, setting);
                Expr::if_then_else(condition, self.narrowed(a, setting), self.narrowed(b, setting))
            }
            Normal::Unary(op, a) => Expr::unary(unary(op), self.narrowed(a, setting)),
            Normal::Binary(op, a, b) => {
                Expr::binary(binary(op), self.narrowed(a, setting), self.narrowed(b, setting))
            }
            _ => self.globals.literal(self.peek(term)),
        }
    }
}
