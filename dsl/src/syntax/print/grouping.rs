//! Where parentheses go: wherever some dialect, or a reader, would group the text otherwise.

use crate::syntax::{
    ast::{BinaryOp, Dialect, Expr, ExprKind, UnaryOp},
    operators::{self, Level},
};

/// Where an expression stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Anywhere,
    /// After the `=` of a definition.
    Defining,
    /// Before a word such as `then`, where `if` would be hard to read.
    Closed,
    /// In braces.
    Member,
    Left(BinaryOp),
    Right(BinaryOp),
    /// After a prefix operator.
    Prefixed(UnaryOp),
    /// Before `when`.
    Sampled,
    /// Before a selection, or after `^` or `when`.
    Atom,
}

/// What parentheses around an expression depend on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    /// Reaches as far right as it can.
    Open,
    When,
    Infix(BinaryOp),
    Negative,
    Not,
    Prefix,
    Atom,
}

fn shape(expr: &Expr) -> Shape {
    match expr.kind {
        ExprKind::If(..)
        | ExprKind::LazyIf(..)
        | ExprKind::With(..)
        | ExprKind::Merge(..)
        | ExprKind::Case(..) => Shape::Open,
        ExprKind::When(..) | ExprKind::LooseWhen(..) => Shape::When,
        ExprKind::Binary(op, ..) => Shape::Infix(op),
        ExprKind::Unary(UnaryOp::Neg, _) | ExprKind::Int(..0) => Shape::Negative,
        ExprKind::Float(value) if value.is_sign_negative() => Shape::Negative,
        ExprKind::Float32(value) if value.is_sign_negative() => Shape::Negative,
        ExprKind::Unary(UnaryOp::Floor, _) => Shape::Atom,
        ExprKind::Unary(UnaryOp::Not, _) => Shape::Not,
        ExprKind::Unary(..) | ExprKind::Last(_) => Shape::Prefix,
        _ => Shape::Atom,
    }
}

pub(super) fn level(op: BinaryOp) -> Level {
    let infix = operators::infix(operators::spelling(op, Dialect::Standard));
    infix.map_or(Level::Open, |infix| infix.level)
}

fn is_bitwise(op: BinaryOp) -> bool {
    (Level::Land..=Level::Shift).contains(&level(op))
}

fn is_comparison(op: BinaryOp) -> bool {
    matches!(level(op), Level::Equality | Level::Order)
}

pub(super) fn needs_parentheses(expr: &Expr, place: Place, dialect: Dialect) -> bool {
    use {BinaryOp as B, Place as P};
    match (shape(expr), place) {
        (Shape::Infix(B::Eq), P::Defining) => true,
        (Shape::Atom, _) | (_, P::Anywhere | P::Defining) => false,
        (shape, P::Member) => matches!(shape, Shape::Infix(_) | Shape::When),
        (Shape::Open | Shape::When | Shape::Infix(B::Concat), P::Closed) => true,
        (_, P::Closed) | (Shape::Open, P::Right(B::Arrow)) | (Shape::When, P::Sampled) => false,
        (Shape::Open | Shape::When, _) => true,
        (Shape::Infix(inner), P::Left(outer)) => !groups_inside(inner, outer, true),
        (Shape::Infix(inner), P::Right(outer)) => !groups_inside(inner, outer, false),
        (Shape::Infix(_), _) | (_, P::Atom | P::Sampled) => true,
        (_, P::Left(B::Fby | B::Repeat) | P::Right(B::Fby | B::Repeat)) => true,
        // lustrec reads `not a = b` as `not (a = b)`.
        (Shape::Not, P::Left(op)) => level(op) >= Level::Equality,
        (Shape::Prefix | Shape::Not, P::Left(op) | P::Right(op)) => is_bitwise(op),
        (Shape::Prefix | Shape::Not, P::Prefixed(op)) => op == UnaryOp::BitNot,
        // Kind 2 lets a minus sign take in the product that follows it.
        (Shape::Negative, P::Left(B::Mul | B::Div)) => dialect.is_kind2(),
        (Shape::Negative, P::Left(op) | P::Right(op)) => {
            level(op) == Level::Product || is_bitwise(op)
        }
        (Shape::Negative, P::Prefixed(_)) => true,
    }
}

/// Whether every dialect and reader keeps an `inner` operation together as an operand of `outer`.
fn groups_inside(inner: BinaryOp, outer: BinaryOp, is_left: bool) -> bool {
    use BinaryOp::{And, Arrow, Concat, Fby, Implies, Or, Repeat, Xor};
    match (inner.eager(), outer.eager()) {
        (Arrow, Arrow) | (Implies, Implies) | (Fby, Fby) => !is_left,
        (Fby, _) | (Or | And, Xor) | (Xor | And, Or) => false,
        (Repeat, _) => outer != Fby && (outer != Repeat || is_left),
        (_, Arrow) => inner != Concat,
        _ if is_comparison(inner) && is_comparison(outer) => false,
        _ if is_bitwise(inner) || is_bitwise(outer) || outer == Concat => {
            inner == outer && is_left && level(inner) != Level::Shift
        }
        _ => level(inner) > level(outer) || level(inner) == level(outer) && is_left,
    }
}
