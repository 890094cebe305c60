//! Foresees the warnings that a compiler gives on code that only says what its source says, such
//! as `x == x`, or a division by zero in a branch that is never taken.

use crate::{
    ast::{BinaryOp, Expr, ExprKind, Type, UnaryOp},
    target::Number,
};
use BinaryOp::*;

/// How far into an operand to look.
const DEPTH: u32 = 5;

pub(super) fn of_unary(expr: &Expr<'_>) -> Option<&'static str> {
    match (expr.kind, expr.ty) {
        (ExprKind::Unary(UnaryOp::Neg, operand) | ExprKind::Cast(operand), Type::Int(_))
            if may_fold(operand, DEPTH) =>
        {
            Some("overflow")
        }
        (
            ExprKind::Unary(
                UnaryOp::BitNot,
                Expr { kind: ExprKind::Cast(Expr { ty: Type::Bool, .. }), .. },
            ),
            _,
        ) => Some("bool-operation"),
        _ => None,
    }
}

pub(super) fn of_binary(
    op: BinaryOp,
    left: &Expr<'_>,
    right: &Expr<'_>,
) -> &'static [&'static str] {
    let compares = matches!(op, Eq | Ne | Lt | Le | Gt | Ge);
    let int = match left.ty {
        Type::Int(int) => int,
        Type::Bool | Type::Enum(_) if compares && alike(left, right, DEPTH) => {
            return &["tautological-compare"];
        }
        _ => return &[],
    };
    let folds = |operand| may_fold(operand, DEPTH);
    let unknown =
        |operand: &Expr<'_>| !matches!(operand.kind, ExprKind::Int(_)) && may_fold(operand, DEPTH);
    let value = || Number::of(left.kind)?.binary(op, Number::of(right.kind)?, left.ty).ok();
    let ((low, high), (least, most)) = (bounds(left), bounds(right));
    let decided = match op {
        _ if low == high && least == most => false,
        Eq | Ne => high < least || most < low || is_masked(left, right) || is_masked(right, left),
        Lt | Ge => high < least || most <= low,
        _ => high <= least || most < low,
    };
    match op {
        _ if compares
            && (decided || unknown(left) || unknown(right) || alike(left, right, DEPTH)) =>
        {
            &["bool-compare", "sign-compare", "tautological-compare", "type-limits"]
        }
        // gcc looks through the casts of `~x` on a narrow `x`.
        _ if compares && [left, right].into_iter().any(is_complement) => &["sign-compare"],
        Div | Rem if unknown(right) || (least, most) == (0, 0) => &["div-by-zero", "overflow"],
        Shl | Shr
            if unknown(right)
                || most < 0
                || least >= int.bits().into()
                || op == Shl
                    && int.is_signed()
                    && folds(left)
                    && (unknown(left)
                        || low < 0
                        || folds(right) && (low << least) >> (int.bits() - 1) != 0) =>
        {
            &[
                "shift-count-negative",
                "shift-count-overflow",
                "shift-negative-value",
                "shift-overflow",
                "overflow",
            ]
        }
        Add | Sub | Mul | Div | Rem
            if int.is_signed() && folds(left) && folds(right) && value().is_none() =>
        {
            &["overflow"]
        }
        _ => &[],
    }
}

fn is_complement(expr: &Expr<'_>) -> bool {
    match expr.kind {
        ExprKind::Cast(operand) => is_complement(operand),
        kind => {
            matches!(kind, ExprKind::Unary(UnaryOp::BitNot, Expr { kind: ExprKind::Cast(_), .. }))
        }
    }
}

/// Whether `masked` is `x & k` or `x | k`, and can never equal the constant `other`.
fn is_masked(masked: &Expr<'_>, other: &Expr<'_>) -> bool {
    let (ExprKind::Binary(op @ (BitAnd | BitOr), a, b), ExprKind::Int(value)) =
        (masked.kind, other.kind)
    else {
        return false;
    };
    [a, b].iter().any(|mask| match (op, mask.kind) {
        (BitAnd, ExprKind::Int(mask)) => value & mask != value,
        (_, ExprKind::Int(mask)) => value | mask != value,
        _ => may_fold(mask, DEPTH),
    })
}

/// Whether a compiler may find the value of `expr`.
fn may_fold(expr: &Expr<'_>, depth: u32) -> bool {
    let Some(depth) = depth.checked_sub(1) else { return false };
    let folds = |operand| may_fold(operand, depth);
    match expr.kind {
        ExprKind::Int(_) | ExprKind::Float(_) | ExprKind::Enumerator(_) => true,
        ExprKind::Cast(operand) | ExprKind::Unary(_, operand) => folds(operand),
        ExprKind::Conditional(test, yes, no) => {
            [test, yes, no].into_iter().filter(|it| folds(it)).count() > 1
        }
        ExprKind::Binary(op, left, right) => {
            // Such as `x * 0`, `x % 1`, `x | ~0u` and `x >= 0u`.
            let absorbs = |operand: &Expr<'_>| match (op, operand.kind) {
                (Add | Sub | BitXor, _) => false,
                (Mul | Div | Shl | Shr | BitAnd, ExprKind::Int(value)) => value == 0,
                (Rem, ExprKind::Int(value)) => value.abs() <= 1,
                (BitOr, ExprKind::Int(value)) => value == -1 || value >= u32::MAX.into(),
                _ => true,
            };
            match (folds(left), folds(right)) {
                (true, true) => true,
                (true, false) => absorbs(left),
                (false, true) => absorbs(right),
                (false, false) => !matches!(op, Add | Mul) && alike(left, right, depth),
            }
        }
        _ => false,
    }
}

/// Whether two operands are the same, as far as `depth` shows.
fn alike(a: &Expr<'_>, b: &Expr<'_>, depth: u32) -> bool {
    use ExprKind::*;
    let Some(depth) = depth.checked_sub(1) else { return true };
    let same = |a, b| alike(a, b, depth);
    match (a.kind, b.kind) {
        (Cast(a), Cast(b)) | (Deref(a), Deref(b)) => same(a, b),
        (Member(a, f), Member(b, g)) | (Arrow(a, f), Arrow(b, g)) => f == g && same(a, b),
        (Unary(f, a), Unary(g, b)) => f == g && same(a, b),
        (Index(a, i), Index(b, j)) => same(a, b) && same(i, j),
        (Binary(f, a, c), Binary(g, b, d)) => {
            f == g && (same(a, b) && same(c, d) || same(a, d) && same(c, b))
        }
        (Conditional(t, a, c), Conditional(u, b, d)) => same(t, u) && same(a, b) && same(c, d),
        (Int(_) | Float(_) | Enumerator(_) | Local(_) | Global(_), _) => a.kind == b.kind,
        _ => false,
    }
}

/// The least and the greatest value that the type of an integer operand allows.
fn bounds(expr: &Expr<'_>) -> (i128, i128) {
    let outer = match expr.ty {
        Type::Bool => (0, 1),
        Type::Int(int) if int.is_signed() => (-1 << (int.bits() - 1), (1 << (int.bits() - 1)) - 1),
        Type::Int(int) => (0, (1 << int.bits()) - 1),
        _ => (i128::MIN, i128::MAX),
    };
    match expr.kind {
        ExprKind::Int(value) => (value, value),
        ExprKind::Cast(operand) => Some(bounds(operand))
            .filter(|inner| outer.0 <= inner.0 && inner.1 <= outer.1)
            .unwrap_or(outer),
        _ => outer,
    }
}
