//! Computes constants.

use super::Checker;
use crate::{
    check::{
        ir::*,
        report::{Checked, Reported},
    },
    syntax::ast,
};
use cocompiler_source::Span;
use std::{cmp::Ordering, sync::Arc};

/// Why an expression has no value before the program runs.
#[derive(Clone, Copy)]
pub(super) enum Unknown {
    Varying(Span),
    /// It reads a constant whose value the program does not give.
    Valueless(Span),
    Fault(Span, &'static str),
    Reported,
}

impl From<Reported> for Unknown {
    fn from(_: Reported) -> Self {
        Self::Reported
    }
}

const OVERFLOW: &str = "this constant overflows its type";

impl<'a> Checker<'a, '_> {
    pub(super) fn refuse_unknown(&mut self, unknown: Unknown) -> Reported {
        let (span, message) = match unknown {
            Unknown::Varying(span) => (span, "this must be a constant"),
            Unknown::Valueless(span) => (span, "this constant has no value, and one is needed"),
            Unknown::Fault(span, message) => (span, message),
            Unknown::Reported => return Reported,
        };
        let _: Checked<()> = self.report.error(span, message);
        Reported
    }

    pub(super) fn value_of(&mut self, expr: &Expr) -> Checked<Value> {
        self.evaluate(expr).map_err(|unknown| self.refuse_unknown(unknown))
    }

    /// The value of `expr` if it plainly has one.
    pub(super) fn known_value(&mut self, expr: &Expr) -> Option<Value> {
        (expr.clock == ClockId::ANY).then(|| self.evaluate(expr).ok()).flatten()
    }

    pub(super) fn static_value(&mut self, expr: &'a ast::Expr, ty: Type) -> Checked<Value> {
        let expr = self.typed(expr, ty)?;
        self.value_of(&expr)
    }

    /// A size or a bound.
    pub(super) fn static_int(&mut self, expr: &'a ast::Expr) -> Checked<i128> {
        let expr = self.single(expr)?.expr;
        self.int_of(&expr)
    }

    pub(super) fn int_of(&mut self, expr: &Expr) -> Checked<i128> {
        if let ExprKind::Literal(Value::Int(value)) = expr.kind {
            return Ok(value);
        }
        match self.value_of(expr)? {
            Value::Int(value) => Ok(value),
            _ => self.expected("an integer", expr),
        }
    }

    pub(super) fn evaluate(&mut self, expr: &Expr) -> Result<Value, Unknown> {
        let fault = |message| Unknown::Fault(expr.span, message);
        match &expr.kind {
            ExprKind::Literal(value) => {
                self.ensure_literals_fit(expr)?;
                Ok(value.clone())
            }
            ExprKind::Constant(id) => {
                self.program[*id].value.clone().ok_or(Unknown::Valueless(expr.span))
            }
            ExprKind::Unary(op, operand) => {
                unary(*op, self.evaluate(operand)?, expr.ty).ok_or(fault(OVERFLOW))
            }
            ExprKind::Binary(op, left, right) => match (op, self.evaluate(left)?) {
                (BinaryOp::And, decided @ Value::Bool(false))
                | (BinaryOp::Or, decided @ Value::Bool(true)) => Ok(decided),
                (_, first) => {
                    if let Value::Compound(_) = first {
                        self.report.expand(self.scalar_count(left.ty), expr.span)?;
                    }
                    binary(*op, first, self.evaluate(right)?, expr.ty).map_err(fault)
                }
            },
            ExprKind::If(condition, then, otherwise) => {
                let holds = self.evaluate(condition)? == Value::Bool(true);
                self.evaluate(if holds { then } else { otherwise })
            }
            ExprKind::Cast(operand) => {
                cast(&self.evaluate(operand)?, expr.ty).ok_or(fault(OVERFLOW))
            }
            ExprKind::Build(parts) => {
                let parts = parts.iter().map(|part| self.evaluate(part));
                parts.collect::<Result<_, _>>().map(Value::Compound)
            }
            ExprKind::Repeat(element) => {
                let (element, length) = (self.evaluate(element)?, self.program.part_count(expr.ty));
                self.report.expand(length as usize, expr.span)?;
                Ok(Value::Compound(std::iter::repeat_n(element, length as usize).collect()))
            }
            ExprKind::Field(whole, field) => self.evaluate_part(whole, (*field).into(), None),
            ExprKind::UpdateField(whole, field, value) => {
                self.evaluate_part(whole, (*field).into(), Some(value))
            }
            ExprKind::Index(whole, index) => self.evaluate_element(whole, index, None),
            ExprKind::Update(whole, index, value) => {
                self.evaluate_element(whole, index, Some(value))
            }
            _ => Err(Unknown::Varying(expr.span)),
        }
    }

    fn evaluate_element(
        &mut self,
        whole: &Expr,
        index: &Expr,
        replacement: Option<&Expr>,
    ) -> Result<Value, Unknown> {
        match self.evaluate(index)? {
            Value::Int(position) => self.evaluate_part(whole, position, replacement),
            _ => Err(Unknown::Varying(index.span)),
        }
    }

    /// The part of `whole` at `position`, or else `whole` with `replacement` there.
    fn evaluate_part(
        &mut self,
        whole: &Expr,
        position: i128,
        replacement: Option<&Expr>,
    ) -> Result<Value, Unknown> {
        let Value::Compound(mut parts) = self.evaluate(whole)? else {
            return Err(Unknown::Varying(whole.span));
        };
        let position = usize::try_from(position).ok().filter(|&it| it < parts.len());
        let position = position.ok_or(Unknown::Fault(whole.span, "the index is out of range"))?;
        let Some(replacement) = replacement else { return Ok(parts[position].clone()) };
        self.report.expand(parts.len(), whole.span)?;
        Arc::make_mut(&mut parts)[position] = self.evaluate(replacement)?;
        Ok(Value::Compound(parts))
    }
}

/// The result of arithmetic: unsigned types wrap, and signed ones must hold it.
fn integer(value: i128, ty: Type) -> Option<Value> {
    let Type::Int(ty) = ty else { return None };
    (!ty.is_signed() || ty.holds(value)).then(|| Value::Int(ty.wrap(value)))
}

fn float(value: f64, ty: Type) -> Value {
    let rounded = if let Type::Float(ty) = ty { ty.round(value) } else { value };
    // Processors differ in the sign that they give a NaN.
    Value::Float(if rounded.is_nan() { f64::NAN } else { rounded })
}

/// `None` if `ty` cannot hold it.
pub(super) fn cast(value: &Value, ty: Type) -> Option<Value> {
    match (value, ty) {
        (&Value::Bool(value), _) => cast(&Value::Int(value.into()), ty),
        (&Value::Int(value), Type::Int(ty)) => Some(Value::Int(ty.wrap(value))),
        (&Value::Int(value), Type::Float(FloatType::Float32)) => {
            Some(float((value as f32).into(), ty))
        }
        (&Value::Int(value), _) => Some(float(value as f64, ty)),
        (&Value::Float(value), Type::Int(ty)) => {
            (value.is_finite() && ty.holds(value as i128)).then_some(Value::Int(value as i128))
        }
        (&Value::Float(value), _) => Some(float(value, ty)),
        _ => None,
    }
}

pub(crate) fn unary(op: UnaryOp, operand: Value, ty: Type) -> Option<Value> {
    match (op, operand) {
        (UnaryOp::Not, Value::Bool(value)) => Some(Value::Bool(!value)),
        (UnaryOp::Neg, Value::Int(value)) => integer(-value, ty),
        (UnaryOp::Neg, Value::Float(value)) => Some(float(-value, ty)),
        (UnaryOp::BitNot, Value::Int(value)) => integer(!value, ty),
        (UnaryOp::Floor, Value::Float(value)) => cast(&Value::Float(value.floor()), ty),
        _ => None,
    }
}

pub(crate) fn binary(
    op: BinaryOp,
    left: Value,
    right: Value,
    ty: Type,
) -> Result<Value, &'static str> {
    use BinaryOp::*;
    let order = match (&left, &right) {
        (Value::Int(left), Value::Int(right)) => Some(left.cmp(right)),
        (Value::Float(left), Value::Float(right)) => left.partial_cmp(right),
        _ => None,
    };
    Ok(Value::Bool(match (op, &left, &right) {
        (Eq, ..) => left == right,
        (Ne | Xor, ..) => left != right,
        (Lt, ..) => order.is_some_and(Ordering::is_lt),
        (Le, ..) => order.is_some_and(Ordering::is_le),
        (Gt, ..) => order.is_some_and(Ordering::is_gt),
        (Ge, ..) => order.is_some_and(Ordering::is_ge),
        (_, &Value::Int(left), &Value::Int(right)) => return on_integers(op, left, right, ty),
        (_, &Value::Float(left), &Value::Float(right)) => {
            let exact = match op {
                Add => left + right,
                Sub => left - right,
                Mul => left * right,
                _ => left / right,
            };
            return Ok(float(exact, ty));
        }
        // `and` and `or`, where the left operand did not decide.
        _ => return Ok(right),
    }))
}

fn on_integers(op: BinaryOp, left: i128, right: i128, ty: Type) -> Result<Value, &'static str> {
    use BinaryOp::*;
    let width = if let Type::Int(ty) = ty { ty.bits().max(32) } else { 0 };
    let exact = match op {
        Div | Mod | EuclideanDiv | EuclideanMod if right == 0 => return Err("division by zero"),
        Shl | Shr if !(0..width.into()).contains(&right) => {
            return Err("the count of this shift is out of range");
        }
        Add => left + right,
        Sub => left - right,
        // Only a product of two `uint64`s can wrap here, and it is to wrap.
        Mul => left.wrapping_mul(right),
        Div => left / right,
        Mod => left % right,
        EuclideanDiv => left.div_euclid(right),
        EuclideanMod => left.rem_euclid(right),
        BitAnd => left & right,
        BitOr => left | right,
        Shl => left << right,
        Shr => left >> right,
        _ => left ^ right,
    };
    integer(exact, ty).ok_or(OVERFLOW)
}
