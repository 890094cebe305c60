//! A literal takes its type from its context. Where that gives none, one of them states it.

use super::Writer;
use crate::{
    normal::{FloatType, IntType, Shape, Type},
    syntax::ast::{BinaryOp, Expr, ExprKind, UnaryOp},
};

impl Writer<'_, '_> {
    /// Gives an expression for which [`is_untyped`] holds the type `ty`.
    pub(super) fn state_type(&self, expr: &mut Expr, mut ty: Type) {
        while let Some(Shape::Array(element, _)) = self.globals.shape(ty) {
            ty = element;
        }
        if !matches!(ty, Type::Int(IntType::Int32) | Type::Float(FloatType::Float64)) {
            let literal = first_literal(expr);
            let value = std::mem::replace(&mut literal.kind, ExprKind::Bool(false));
            literal.kind = ExprKind::Cast(self.globals.ty(ty).into(), Box::new(value.into()));
        }
    }
}

/// Whether nothing in `expr` says which type of number it has.
pub(super) fn is_untyped(expr: &Expr) -> bool {
    use BinaryOp::*;
    match &expr.kind {
        ExprKind::Int(_) | ExprKind::Float(_) | ExprKind::Float32(_) => true,
        ExprKind::Unary(UnaryOp::Not, _) | ExprKind::Binary(Eq | Ne | Lt | Le | Gt | Ge, ..) => {
            false
        }
        ExprKind::Unary(_, a)
        | ExprKind::When(a, _)
        | ExprKind::Index(a, _)
        | ExprKind::Update(a, ..)
        | ExprKind::Binary(Shl | Shr | Repeat, a, _) => is_untyped(a),
        ExprKind::Binary(_, a, b) | ExprKind::If(_, a, b) => is_untyped(a) && is_untyped(b),
        ExprKind::Merge(_, branches) | ExprKind::Case(_, branches) => {
            branches.iter().all(|(_, branch)| is_untyped(branch))
        }
        ExprKind::Array(elements) => elements.iter().all(is_untyped),
        _ => false,
    }
}

fn first_literal(expr: &mut Expr) -> &mut Expr {
    if matches!(expr.kind, ExprKind::Int(_) | ExprKind::Float(_) | ExprKind::Float32(_)) {
        return expr;
    }
    match &mut expr.kind {
        ExprKind::Merge(_, branches) | ExprKind::Case(_, branches) => {
            first_literal(&mut branches[0].1)
        }
        ExprKind::Array(elements) => first_literal(&mut elements[0]),
        ExprKind::Unary(_, a)
        | ExprKind::When(a, _)
        | ExprKind::Index(a, _)
        | ExprKind::Update(a, ..)
        | ExprKind::Binary(_, a, _)
        | ExprKind::If(_, a, _) => first_literal(a),
        _ => unreachable!("an untyped expression starts with a literal"),
    }
}
