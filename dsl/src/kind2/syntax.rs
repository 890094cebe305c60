//! Short ways to build the syntax tree.

use crate::{
    check::ir::IntType,
    syntax::ast::{
        BinaryOp, Body, Call, Expr, ExprKind, Node, NodeKind, Statement, StatementKind, Type,
        UnaryOp, Variable,
    },
};
use cocompiler_source::{Name, Span};

pub(super) fn int(value: i128) -> Expr {
    ExprKind::Int(value).into()
}

pub(super) fn real(value: f64) -> Expr {
    ExprKind::Float(value).into()
}

pub(super) fn boolean(value: bool) -> Expr {
    ExprKind::Bool(value).into()
}

/// A literal of `ty`. In Kind 2 a bare one is always an `int`.
pub(super) fn literal(ty: IntType, value: i128) -> Expr {
    if ty == IntType::Int32 { int(value) } else { cast(ty, int(value)) }
}

pub(super) fn cast(to: IntType, operand: Expr) -> Expr {
    ExprKind::Cast(Box::new(Type::Int(to)), Box::new(operand)).into()
}

pub(super) fn to_real(operand: Expr) -> Expr {
    let real = Type::Float(crate::check::ir::FloatType::Float64);
    ExprKind::Cast(Box::new(real), Box::new(operand)).into()
}

pub(super) fn infix(left: impl Into<Expr>, op: BinaryOp, right: impl Into<Expr>) -> Expr {
    Expr::binary(op, left.into(), right.into())
}

pub(super) fn prefix(op: UnaryOp, operand: impl Into<Expr>) -> Expr {
    Expr::unary(op, operand.into())
}

pub(super) fn choice(
    condition: impl Into<Expr>,
    then: impl Into<Expr>,
    otherwise: impl Into<Expr>,
) -> Expr {
    Expr::if_then_else(condition.into(), then.into(), otherwise.into())
}

/// `left op right`, or `right` alone.
pub(super) fn joined(left: Option<Name>, op: BinaryOp, right: Expr) -> Expr {
    match left {
        Some(left) => infix(left, op, right),
        None => right,
    }
}

/// Balanced, so that a long list makes no deep expression.
pub(super) fn conjunction(mut parts: Vec<Expr>) -> Expr {
    const FLAT: usize = 16;
    if parts.len() > FLAT {
        let second = parts.split_off(parts.len() / 2);
        return infix(conjunction(parts), BinaryOp::And, conjunction(second));
    }
    parts.into_iter().reduce(|all, part| infix(all, BinaryOp::And, part)).unwrap_or(boolean(true))
}

/// The value of the first case whose condition holds, where one always does.
pub(super) fn cases(list: Vec<(Expr, Expr)>) -> Expr {
    let mut list = list.into_iter().rev();
    let last = list.next().map_or(boolean(false), |(_, value)| value);
    list.fold(last, |otherwise, (condition, value)| choice(condition, value, otherwise))
}

pub(super) fn call(callee: Name, args: Vec<Expr>) -> Expr {
    ExprKind::Call(Box::new(Call::new(callee, args))).into()
}

pub(super) fn index(array: impl Into<Expr>, at: Expr) -> Expr {
    ExprKind::Index(Box::new(array.into()), Box::new(at)).into()
}

pub(super) fn field(record: impl Into<Expr>, name: Name) -> Expr {
    ExprKind::Field(Box::new(record.into()), name.into()).into()
}

pub(super) fn equation(targets: &[Name], value: Expr) -> Statement {
    StatementKind::Equation(targets.iter().map(|&name| name.into()).collect(), value).into()
}

pub(super) fn node(
    kind: NodeKind,
    name: Name,
    [inputs, outputs]: [Vec<Variable>; 2],
    body: Body,
) -> Node {
    Node { kind, name: name.into(), statics: Vec::new(), inputs, outputs, body, span: Span::NONE }
}
