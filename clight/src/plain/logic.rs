//! Makes comparisons, connectives and choices.

use super::{Builder, E, Expr, Kind, Range};
use crate::ast::{BinaryOp, Type, UnaryOp};

pub(crate) fn is_comparison(op: BinaryOp) -> bool {
    opposite(op).is_some()
}

fn opposite(op: BinaryOp) -> Option<BinaryOp> {
    use BinaryOp::*;
    [(Eq, Ne), (Ne, Eq), (Lt, Ge), (Ge, Lt), (Gt, Le), (Le, Gt)]
        .into_iter()
        .find_map(|(this, other)| (this == op).then_some(other))
}

pub(crate) fn is_choice_of_constants(expr: E<'_>) -> bool {
    let is_constant = |side: E| side.int().is_some() || is_choice_of_constants(side);
    matches!(expr.kind, Kind::Conditional(_, yes, no) if is_constant(yes) && is_constant(no))
}

fn negated<'a>(expr: E<'a>) -> Option<E<'a>> {
    if let Kind::Unary(UnaryOp::Not, inner) = expr.kind { Some(inner) } else { None }
}

impl<'a> Builder<'a> {
    pub(crate) fn not(self, test: E<'a>) -> E<'a> {
        match test.kind {
            _ if let Some(truth) = test.truth() => self.truth(!truth),
            Kind::Unary(UnaryOp::Not, inner) => inner,
            // Of two floats, both `<` and `>=` may be false.
            Kind::Binary(op, left, right)
                if let Some(other) = opposite(op)
                    && (matches!(op, BinaryOp::Eq | BinaryOp::Ne)
                        || !matches!(left.ty, Type::Float(_))) =>
            {
                self.at(test.span).raw(Kind::Binary(other, left, right), Type::Bool)
            }
            _ => self.raw(Kind::Unary(UnaryOp::Not, test), Type::Bool),
        }
    }

    pub(crate) fn and(self, left: E<'a>, right: E<'a>) -> E<'a> {
        self.connect(BinaryOp::And, left, right)
    }

    pub(crate) fn or(self, left: E<'a>, right: E<'a>) -> E<'a> {
        self.connect(BinaryOp::Or, left, right)
    }

    fn connect(self, op: BinaryOp, left: E<'a>, right: E<'a>) -> E<'a> {
        let decisive = op == BinaryOp::Or;
        match (left.truth(), right.truth()) {
            (Some(truth), _) => [right, left][usize::from(truth == decisive)],
            (_, Some(truth)) if truth != decisive => left,
            (_, Some(_)) if !left.has_trap() => right,
            _ if left.same(right) => left,
            _ => self.raw(Kind::Binary(op, left, right), Type::Bool),
        }
    }

    /// `value == constant`
    pub(crate) fn equals(self, value: E<'a>, constant: i128) -> E<'a> {
        let value = self.promote(value);
        self.compare(BinaryOp::Eq, value, self.int(constant, value.ty))
    }

    pub(crate) fn compare(self, op: BinaryOp, left: E<'a>, right: E<'a>) -> E<'a> {
        let known = left.known.zip(right.known).and_then(|(a, b)| a.binary(op, b, Type::Bool).ok());
        if let Some(truth) = known {
            return self.number(truth, Type::Bool);
        }
        if let Kind::Conditional(test, yes, no) = left.kind
            && right.int().is_some()
            && is_choice_of_constants(left)
        {
            return self.choose(test, self.compare(op, yes, right), self.compare(op, no, right));
        }
        let simpler = || self.equality(op, left, right).or_else(|| self.equality(op, right, left));
        simpler().unwrap_or_else(|| self.raw(Kind::Binary(op, left, right), Type::Bool))
    }

    /// A simpler form of `left == right` or `left != right`.
    fn equality(self, op: BinaryOp, left: E<'a>, right: E<'a>) -> Option<E<'a>> {
        if !matches!(op, BinaryOp::Eq | BinaryOp::Ne) {
            return None;
        }
        let is =
            |test, truth: bool| if truth == (op == BinaryOp::Eq) { test } else { self.not(test) };
        match (left.kind, right.int()) {
            (_, Some(value)) if left.ty == Type::Bool => Some(is(left, value != 0)),
            (Kind::Cast(test @ Expr { ty: Type::Bool, .. }), Some(value @ (0 | 1))) => {
                Some(is(test, value != 0))
            }
            _ => {
                let name = self.as_enum(left)?;
                let other = self.as_enum(right).filter(|other| other.ty == name.ty);
                let other = other.or_else(|| self.enumerator_of(name.ty, right))?;
                Some(self.raw(Kind::Binary(op, name, other), Type::Bool))
            }
        }
    }

    /// The enum that `expr` converts to a number, if that keeps its enumerators apart.
    pub(crate) fn as_enum(self, expr: E<'a>) -> Option<E<'a>> {
        let Kind::Cast(inner @ Expr { ty: Type::Enum(tag), .. }) = expr.kind else { return None };
        let (room, all) = (self.types.storable(expr.ty), self.types.storable(inner.ty));
        let is_exact = all.within(room) || room.hi - room.lo == all.hi - all.lo;
        (room != Range::ANY && is_exact && self.types.named_range(*tag).within(room))
            .then_some(inner)
    }

    /// The enumerator of `ty` that has the value of `constant`.
    pub(crate) fn enumerator_of(self, ty: Type<'a>, constant: E<'a>) -> Option<E<'a>> {
        let (Type::Enum(tag), Some(value)) = (ty, constant.int()) else { return None };
        self.types.enumerator(tag, value).map(|_| self.at(constant.span).int(value, ty))
    }

    /// `test ? yes : no`
    pub(crate) fn choose(self, test: E<'a>, yes: E<'a>, no: E<'a>) -> E<'a> {
        if let Some(truth) = test.truth() {
            return if truth { yes } else { no };
        }
        let side = |expr: E<'a>, truth: bool| match expr.kind {
            Kind::Conditional(again, yes, no) if again.same(test) => [no, yes][usize::from(truth)],
            _ if expr.same(test) => self.truth(truth),
            _ => expr,
        };
        let (yes, no) = (side(yes, true), side(no, false));
        if yes.same(no) && !test.has_trap() {
            return yes;
        }
        let as_truth = |side: E| side.truth().filter(|_| side.ty == Type::Bool);
        match (as_truth(yes), as_truth(no), yes.kind, no.kind) {
            (Some(true), ..) => self.or(test, no),
            (Some(false), ..) => self.and(self.not(test), no),
            (_, Some(false), ..) => self.and(test, yes),
            (_, Some(true), ..) => self.or(self.not(test), yes),
            (.., Kind::Conditional(inner, a, b), _) if b.same(no) => {
                self.choose(self.and(test, inner), a, no)
            }
            (.., Kind::Conditional(inner, a, b)) if a.same(yes) => {
                self.choose(self.or(test, inner), yes, b)
            }
            // A chain of `else if` reads better than a nest of `if`.
            (.., other)
                if let Some(inner) = negated(test)
                    && !matches!(other, Kind::Conditional(..)) =>
            {
                self.raw(Kind::Conditional(inner, no, yes), yes.ty)
            }
            _ => self.raw(Kind::Conditional(test, yes, no), yes.ty),
        }
    }
}
