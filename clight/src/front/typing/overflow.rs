//! `__builtin_add_overflow` and its like.

use super::{
    Outcome, Typer,
    convert::{Value, is_integer, mismatch, zero},
    gap,
};
use crate::ast::{BinaryOp, Expr, IntType, Type};
use cocompiler_source::Span;

const OPERATORS: [(&str, BinaryOp); 3] =
    [("add", BinaryOp::Add), ("sub", BinaryOp::Sub), ("mul", BinaryOp::Mul)];

impl<'a> Typer<'a, '_> {
    /// `None` if `name` is not one of these.
    pub(super) fn overflow(
        &mut self,
        name: &str,
        [a, b, result]: [Value<'a>; 3],
        span: Span,
    ) -> Option<Outcome<Value<'a>>> {
        let (form, only_tests) = match name.strip_suffix("_overflow_p") {
            Some(form) => (form, true),
            None => (name.strip_suffix("_overflow")?, false),
        };
        let split = |&(word, op): &(&'static str, _)| Some((form.split_once(word)?, word, op));
        let ((sign, suffix), word, op) = OPERATORS.iter().find_map(split)?;
        let declared = match sign {
            "" => None,
            "s" | "u" => Some(Type::Int(self.sized_by_suffix(suffix).with_sign(sign == "s"))),
            _ => return None,
        };
        let mut lower = || {
            let (a, b) = match declared {
                Some(ty) => (self.convert(a, ty)?.into(), self.convert(b, ty)?.into()),
                None => (a, b),
            };
            if only_tests
                && (result.promotion.is_some() && !result.is_narrowed
                    || !self.is_pure(&result.expr))
            {
                return gap(span, format!("`__builtin_{name}` on a bit-field, or with effects"));
            }
            if self.body.initialised.is_some() {
                return gap(span, format!("`__builtin_{name}` in the initialiser of a `static`"));
            }
            let place = (!only_tests).then(|| self.pointee(result, span)).transpose()?;
            let ty = place.map_or(self.type_in_c(&result), |place| place.expr.ty);
            match ty {
                Type::Int(int) if is_integer(a.expr.ty) && is_integer(b.expr.ty) => {
                    self.checked((word, op), [a, b], int, place, span)
                }
                _ => mismatch(span),
            }
        };
        Some(lower())
    }

    /// Whether `int` cannot hold the exact result. `place` gets what it holds of it.
    fn checked(
        &mut self,
        (word, op): (&str, BinaryOp),
        [a, b]: [Value<'a>; 2],
        int: IntType,
        place: Option<Value<'a>>,
        span: Span,
    ) -> Outcome<Value<'a>> {
        use IntType::*;
        let both = |int| self.fits(&a.expr, int) && self.fits(&b.expr, int);
        let each = |value: &Value<'a>| self.fits(&value.expr, I32) || self.fits(&value.expr, U32);
        let exact = match op {
            _ if both(I16) || both(U16) && op != BinaryOp::Mul => I32,
            BinaryOp::Mul if both(U32) => U64,
            _ if each(&a) && each(&b) => I64,
            _ if both(int) && int.bits() == 64 => {
                let place =
                    place.unwrap_or_else(|| self.temporary("wrapped", Type::Int(int), span));
                let sign = if int.is_signed() { "s" } else { "u" };
                let arguments = [a, b, self.address_of(place, span)?];
                return self.call_in_c(&format!("{sign}{word}64_overflow"), &arguments, span);
            }
            _ => return gap(span, "a test for overflow that mixes a type of 64 bits with another"),
        };
        let ty = Type::Int(exact);
        let (a, b) = (self.convert(a, ty)?, self.convert(b, ty)?);
        let (value, variable) =
            (self.operate(op, a.into(), b.into(), span)?, self.temporary("exact", ty, span));
        let mut effects = vec![self.assign(variable, value, span)?.expr];
        if let Some(place) = place {
            effects.push(self.assign(place, variable, span)?.expr);
        }
        let mut outside = None;
        for (op, end, own) in
            [(BinaryOp::Lt, int.min(), exact.min()), (BinaryOp::Gt, int.max(), exact.max())]
        {
            if end.abs() < own.abs() {
                let end = Expr { ty, ..self.int_literal(end, span) };
                let passes = self.operate(op, variable, end.into(), span)?;
                outside = Some(match outside {
                    Some(other) => self.operate(BinaryOp::Or, other, passes, span)?,
                    None => passes,
                });
            }
        }
        effects.push(outside.map_or(zero(Type::Bool, span), |it| it.expr));
        Ok(self.comma(&effects, span).into())
    }
}
