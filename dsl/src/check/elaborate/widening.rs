//! Vélus lets an operator mix sizes of numbers, as C does. The other dialects refuse such a text,
//! so where types would clash it gets C's meaning.

use super::{Checker, stream::Stream};
use crate::check::ir::*;
use cocompiler_source::{Diagnostic, Span};

fn is_narrow(ty: Type) -> bool {
    matches!(ty, Type::Int(ty) if ty.is_narrow())
}

/// Whether C would have computed `expr`, which has a narrow type here, as an `int`.
pub(super) fn is_narrow_arithmetic(expr: &Expr) -> bool {
    is_narrow(expr.ty) && matches!(expr.kind, ExprKind::Binary(..) | ExprKind::Unary(..))
}

/// Converts `expr` to `ty`, which is another type of number or its own.
pub(super) fn convert(expr: &mut Expr, ty: Type) {
    if expr.ty != ty {
        let placeholder = expr.beside(ExprKind::Build(Vec::new()), ty);
        let operand = std::mem::replace(expr, placeholder);
        expr.kind = ExprKind::Cast(Box::new(operand));
    }
}

/// Computes `expr` as an `int` if its type is narrower.
pub(super) fn promote(expr: &mut Expr) {
    if !is_narrow(expr.ty) {
        return;
    }
    match expr.kind {
        ExprKind::Binary(..) | ExprKind::Unary(..) => expr.operands_mut().for_each(promote),
        ExprKind::Literal(_) => {}
        _ => return convert(expr, INT),
    }
    expr.ty = INT;
}

/// Whether `literal` is one that the narrow type of `other` cannot hold.
fn outgrows(literal: &Expr, other: &Expr) -> bool {
    matches!((&literal.kind, other.ty), (ExprKind::Literal(Value::Int(value)), Type::Int(ty))
        if ty.is_narrow() && !ty.holds(*value))
}

/// Makes `operand` a real if it is an integer literal, and the other operand is a real.
fn as_real_beside(operand: &mut Stream, other: Type) {
    if let (ExprKind::Literal(Value::Int(value)), Type::Float(_), true) =
        (&operand.expr.kind, other, operand.is_flexible)
    {
        (operand.expr.kind, operand.expr.ty) =
            (ExprKind::Literal(Value::Float(*value as f64)), REAL);
    }
}

impl Checker<'_, '_> {
    /// Gives two integers, or two floats, one type if they could not have one otherwise.
    pub(super) fn widen(&mut self, [left, right]: &mut [Stream; 2], span: Span) {
        if !self.dialect.is_kind2() {
            as_real_beside(left, right.expr.ty);
            as_real_beside(right, left.expr.ty);
        }
        let is_open = left.is_flexible || right.is_flexible || left.expr.ty == right.expr.ty;
        if is_open && !outgrows(&left.expr, &right.expr) && !outgrows(&right.expr, &left.expr) {
            return;
        }
        if let (Type::Int(_), Type::Int(_)) = (left.expr.ty, right.expr.ty) {
            promote(&mut left.expr);
            promote(&mut right.expr);
        }
        let common = match (left.expr.ty, right.expr.ty) {
            (Type::Float(_), Type::Float(_)) => REAL,
            (Type::Int(a), Type::Int(b)) => {
                let common = std::cmp::max_by_key(a, b, |ty| (ty.bits(), !ty.is_signed()));
                if !common.is_signed() && (a.is_signed() || b.is_signed()) {
                    let name = self.program.type_name(Type::Int(common));
                    let message = format!("the signed operand is converted to `{name}`, as in C");
                    self.report.warn(Diagnostic::warning(span, message).named("sign-conversion"));
                }
                Type::Int(common)
            }
            _ => return,
        };
        convert(&mut left.expr, common);
        convert(&mut right.expr, common);
    }
}
