//! The typing rules of expressions.

use super::{
    Checked,
    globals::{Callee, Globals, Value},
    refuse, within,
};
use crate::normal::{
    BinaryOp, Decl, Expr, ExprKind, External, FloatType, Returns, Run, Shape, Type, UnaryOp,
};
use cocompiler_source::{Name, Span};

/// Checks expressions, and leaves each read of a flow to `read`.
pub(super) struct Typing<'g, 'a, R> {
    pub globals: &'g Globals<'a>,
    pub read: R,
}

impl<R: FnMut(&Expr<'_>) -> Checked> Typing<'_, '_, R> {
    pub fn expect(&mut self, expr: &Expr<'_>, ty: Type) -> Checked {
        self.check(expr)?;
        expect_type(expr, ty)
    }

    pub fn check(&mut self, expr: &Expr<'_>) -> Checked {
        for operand in expr.operands() {
            self.check(operand).map_err(within(expr.span))?;
        }
        self.check_outermost(expr).map_err(within(expr.span))
    }

    fn check_outermost(&mut self, expr: &Expr<'_>) -> Checked {
        let (ty, span) = (expr.ty, expr.span);
        let well_typed = match expr.kind {
            ExprKind::Bool(_) => ty == Type::Bool,
            ExprKind::Int(value) => matches!(ty, Type::Int(int) if int.holds(value)),
            ExprKind::Float(bits) => holds_float(ty, f64::from_bits(bits)),
            ExprKind::Enumerator(name) => self.value(name, span)? == Value::Enumerator(ty),
            ExprKind::Constant(name) => self.value(name, span)? == Value::Constant(ty),
            ExprKind::Flow(..) => return (self.read)(expr),
            ExprKind::Zero => self.globals.compound(ty).is_some(),
            ExprKind::Build(parts) => return self.check_build(parts, ty, span),
            ExprKind::Field(record, field) => matches!(record.ty, Type::Compound(name)
                if self.globals.fields.get(&(name, field)) == Some(&ty)),
            ExprKind::Index(array, index) => {
                check_index(index)?;
                element_type(self.globals, array)? == ty
            }
            ExprKind::Unary(op, operand) => {
                if !takes_unary(op, operand.ty) {
                    return refuse(span, format!("`{op}` does not apply to `{}`", operand.ty));
                }
                operand.ty == ty
            }
            ExprKind::Binary(op, a, b) => match binary_result(op, a.ty, b.ty) {
                Some(result) => result == ty,
                None => {
                    let message = format!("`{op}` does not apply to `{}` and `{}`", a.ty, b.ty);
                    return refuse(span, message);
                }
            },
            ExprKind::If(condition, a, b) => {
                expect_type(condition, Type::Bool)?;
                expect_type(b, a.ty)?;
                a.ty == ty
            }
            ExprKind::Cast(operand) => {
                let from = operand.ty;
                if from == ty || !is_number(ty) || !(is_number(from) || from == Type::Bool) {
                    return refuse(span, format!("there is no cast from `{from}` to `{ty}`"));
                }
                true
            }
            ExprKind::Apply(name, args) => {
                let Some(Callee::External(External {
                    inputs,
                    returns: Returns::Value(result),
                    ..
                })) = self.globals.callees.get(&name)
                else {
                    let message = format!("`{name}` is not an external function with one result");
                    return refuse(span, message);
                };
                expect_all(args, inputs, name, "arguments", span)?;
                *result == ty
            }
        };
        if well_typed { Ok(()) } else { refuse(span, format!("`{expr}` is not of type `{ty}`")) }
    }

    fn value(&self, name: Name, span: Span) -> Checked<Value> {
        match self.globals.values.get(&name) {
            Some(&value) => Ok(value),
            None => refuse(span, format!("`{name}` is not declared")),
        }
    }

    fn check_build(&self, parts: &[Expr<'_>], ty: Type, span: Span) -> Checked {
        match (ty, self.globals.compound(ty)) {
            (Type::Compound(name), Some(Shape::Record(fields))) => {
                expect_all(parts, fields, name, "fields", span)
            }
            (_, Some(Shape::Array(element, size))) if size as usize == parts.len() => {
                parts.iter().try_for_each(|part| expect_type(part, element))
            }
            _ => refuse(span, format!("`{ty}` is not made of {} values", parts.len())),
        }
    }
}

pub(super) fn expect_type(expr: &Expr<'_>, ty: Type) -> Checked {
    if expr.ty == ty {
        return Ok(());
    }
    refuse(expr.span, format!("expected a value of type `{ty}`, found `{}`", expr.ty))
}

/// Checks that there is one value of the right type for each of the `noun` of `owner`.
pub(super) fn expect_all(
    values: &[Expr<'_>],
    decls: &[Decl],
    owner: Name,
    noun: &str,
    span: Span,
) -> Checked {
    if values.len() != decls.len() {
        let (expected, found) = (decls.len(), values.len());
        return refuse(span, format!("the {noun} of `{owner}` number {expected}, not {found}"));
    }
    values.iter().zip(decls).try_for_each(|(value, decl)| expect_type(value, decl.ty))
}

pub(super) fn element_type(globals: &Globals<'_>, array: &Expr<'_>) -> Checked<Type> {
    match globals.compound(array.ty) {
        Some(Shape::Array(element, _)) => Ok(element),
        _ => refuse(array.span, format!("expected an array, found `{}`", array.ty)),
    }
}

pub(super) fn check_index(index: &Expr<'_>) -> Checked {
    match index.ty {
        Type::Int(_) => Ok(()),
        ty => refuse(index.span, format!("expected an integer index, found `{ty}`")),
    }
}

/// Checks that `run` lies within its source and within `target`.
pub(super) fn check_run(globals: &Globals<'_>, target: &Expr<'_>, run: &Run<'_>) -> Checked {
    let element = element_type(globals, target)?;
    for (array, first) in [(target, run.at), (run.source, run.from)] {
        let end = first.saturating_add(run.length);
        match globals.compound(array.ty) {
            Some(Shape::Array(own, length)) if own == element && first < end && end <= length => {}
            _ => {
                let message = format!("`{array}` has no `{element}`s from {first} up to {end}");
                return refuse(array.span, message);
            }
        }
    }
    Ok(())
}

fn holds_float(ty: Type, value: f64) -> bool {
    match ty {
        Type::Float(FloatType::Float64) => true,
        Type::Float(FloatType::Float32) => value.is_nan() || f64::from(value as f32) == value,
        _ => false,
    }
}

fn is_number(ty: Type) -> bool {
    matches!(ty, Type::Int(_) | Type::Float(_))
}

fn is_wide_int(ty: Type) -> bool {
    matches!(ty, Type::Int(int) if !int.is_narrow())
}

fn is_wide_number(ty: Type) -> bool {
    is_wide_int(ty) || matches!(ty, Type::Float(_))
}

fn takes_unary(op: UnaryOp, ty: Type) -> bool {
    match op {
        UnaryOp::Neg => is_wide_number(ty),
        UnaryOp::Not => ty == Type::Bool,
        UnaryOp::BitNot => is_wide_int(ty),
    }
}

fn binary_result(op: BinaryOp, left: Type, right: Type) -> Option<Type> {
    use BinaryOp::*;
    let (applies, result) = match op {
        Shl | Shr => return (is_wide_int(left) && is_wide_int(right)).then_some(left),
        Add | Sub | Mul | Div => (is_wide_number(left), left),
        Mod | BitAnd | BitOr | BitXor => (is_wide_int(left), left),
        Eq | Ne => (is_wide_number(left) || matches!(left, Type::Bool | Type::Enum(_)), Type::Bool),
        Lt | Le | Gt | Ge => (is_wide_number(left), Type::Bool),
        And | Or | Xor => (left == Type::Bool, left),
    };
    (applies && left == right).then_some(result)
}
