//! The built-ins behind `stdatomic.h`, and the older `__sync` ones, as plain reads and writes.
//!
//! Nothing runs during a tick but the step, so every memory order means the same.

use super::{
    Levels, Outcome, Typer,
    convert::{Value, mismatch, zero},
    gap,
};
use crate::ast::{BinaryOp, Expr, ExprKind, IntType, Type};
use cocompiler_source::Span;

const OPERATORS: [(&str, BinaryOp); 5] = [
    ("add", BinaryOp::Add),
    ("sub", BinaryOp::Sub),
    ("and", BinaryOp::BitAnd),
    ("or", BinaryOp::BitOr),
    ("xor", BinaryOp::BitXor),
];

/// Whether `expr` names the same object whatever is stored to another.
fn is_fixed(expr: &Expr<'_>) -> bool {
    match expr.kind {
        ExprKind::Local(_) | ExprKind::Global(_) => true,
        ExprKind::Member(base, _) => is_fixed(base),
        ExprKind::Arrow(pointer, _) | ExprKind::Deref(pointer) => {
            matches!(pointer.kind, ExprKind::Local(_))
        }
        ExprKind::Index(base, index) => {
            matches!((base.ty, index.kind), (Type::Array(..), ExprKind::Int(_))) && is_fixed(base)
        }
        _ => false,
    }
}

/// The effects that come before the value of a built-in.
type Effects<'a> = Vec<Expr<'a>>;

impl<'a> Typer<'a, '_> {
    /// `*pointer`, which for `&x` is `x`.
    pub(super) fn pointee(&mut self, pointer: Value<'a>, span: Span) -> Outcome<Value<'a>> {
        match pointer.expr.kind {
            ExprKind::AddressOf(object) => {
                Ok(Value { levels: pointer.levels.pointee(), ..(*object).into() })
            }
            _ => self.dereference(pointer, span),
        }
    }

    /// The same, in a form that can be used several times.
    fn place(
        &mut self,
        pointer: Value<'a>,
        effects: &mut Effects<'a>,
        span: Span,
    ) -> Outcome<Value<'a>> {
        let object = self.pointee(pointer, span)?;
        if is_fixed(&object.expr) {
            return Ok(object);
        }
        let pointer = self.decay(pointer);
        let kept = self.kept("object", pointer, pointer.expr.ty, effects)?;
        self.dereference(Value { levels: pointer.levels.value(), ..kept }, span)
    }

    /// A copy of `value` as a `ty`, which later stores leave alone.
    fn kept(
        &mut self,
        word: &'static str,
        value: Value<'a>,
        ty: Type<'a>,
        effects: &mut Effects<'a>,
    ) -> Outcome<Value<'a>> {
        if let ExprKind::Int(_) = value.expr.kind {
            return self.convert(value, ty).map(Into::into);
        }
        let variable = self.temporary(word, ty, value.expr.span);
        effects.push(self.assign(variable, value, value.expr.span)?.expr);
        Ok(variable)
    }

    /// `name` is `word` without `__atomic_` or `__sync_`.
    pub(super) fn atomic(
        &mut self,
        word: &str,
        name: &str,
        arguments: &[Value<'a>],
        span: Span,
    ) -> Outcome<Value<'a>> {
        let mut effects = Vec::new();
        let (value, unused) = match (name, arguments) {
            ("thread_fence" | "signal_fence" | "synchronize", _) => {
                (self.nothing(span).into(), arguments)
            }
            (_, [pointer, rest @ ..]) if !self.at_file_scope() => {
                let object = self.place(*pointer, &mut effects, span)?;
                match self.atomic_access(name, object, rest, &mut effects, span)? {
                    Some((value, used)) => (value, &rest[used..]),
                    None => return gap(span, format!("this use of `{word}`")),
                }
            }
            _ => return gap(span, format!("this use of `{word}`")),
        };
        if !unused.iter().all(|order| self.is_pure(&order.expr)) {
            return gap(span, "a memory order that has effects");
        }
        effects.push(value.expr);
        Ok(Value { levels: value.levels.value(), ..self.comma(&effects, span).into() })
    }

    /// The result, and how many of `rest` are not memory orders.
    fn atomic_access(
        &mut self,
        name: &str,
        object: Value<'a>,
        rest: &[Value<'a>],
        effects: &mut Effects<'a>,
        span: Span,
    ) -> Outcome<Option<(Value<'a>, usize)>> {
        let ty = object.expr.ty;
        let is_flag = matches!(ty, Type::Bool | Type::Int(IntType::I8 | IntType::U8));
        let stored = |this: &mut Self, to, from| {
            let assignment = this.assign(to, from, span)?;
            this.convert(assignment, Type::Void).map(Value::from)
        };
        Ok(Some(match (name, rest) {
            ("load_n", _) => (object, 0),
            ("load", [to, ..]) => {
                let to = self.pointee(*to, span)?;
                (stored(self, to, object)?, 1)
            }
            ("store_n", [value, ..]) => (stored(self, object, *value)?, 1),
            ("store", [from, ..]) => {
                let from = self.pointee(*from, span)?;
                (stored(self, object, from)?, 1)
            }
            ("clear", _) if is_flag => (stored(self, object, zero(ty, span).into())?, 0),
            ("lock_release", _) => (stored(self, object, zero(ty, span).into())?, 0),
            ("test_and_set", _) if is_flag => {
                let old = self.exchange(object, self.int_literal(1, span).into(), effects, span)?;
                (self.convert(old, Type::Bool)?.into(), 0)
            }
            ("exchange_n" | "lock_test_and_set", [value, ..]) => {
                (self.exchange(object, *value, effects, span)?, 1)
            }
            ("exchange", [from, to, ..]) => {
                let (from, to) = (self.pointee(*from, span)?, self.pointee(*to, span)?);
                let old = self.exchange(object, from, effects, span)?;
                (stored(self, to, old)?, 2)
            }
            ("compare_exchange_n" | "compare_exchange", [expected, desired, ..]) => {
                let expected = self.place(*expected, effects, span)?;
                let desired =
                    if name.ends_with("_n") { *desired } else { self.pointee(*desired, span)? };
                let (old, swaps) = self.swap_if(object, expected, desired, effects, span)?;
                let test = self.kept("swapped", swaps, Type::Bool, effects)?;
                effects.push(self.assign(expected, old, span)?.expr);
                (test, 2)
            }
            ("val_compare_and_swap" | "bool_compare_and_swap", [expected, desired, ..]) => {
                let expected = self.kept("expected", *expected, ty, effects)?;
                let (old, swaps) = self.swap_if(object, expected, *desired, effects, span)?;
                (if name.starts_with("val") { old } else { swaps.expr.into() }, 2)
            }
            (_, [value, ..]) if matches!(ty, Type::Int(_)) => {
                let before = name.strip_prefix("fetch_and_").or(name.strip_prefix("fetch_"));
                let after = name.strip_suffix("_and_fetch").or(name.strip_suffix("_fetch"));
                let word = before.or(after);
                let Some(&(_, op)) = OPERATORS.iter().find(|it| Some(it.0) == word) else {
                    return Ok(None);
                };
                let object = Value { levels: Levels { atomic: 1, ..object.levels }, ..object };
                let mut value = self.convert(*value, ty)?.into();
                if before.is_none() {
                    return Ok(Some((self.modify(op, object, value, span)?, 1)));
                } else if !self.is_pure(&value.expr) {
                    value = self.kept("operand", value, ty, effects)?;
                }
                let old = self.kept("previous", object, ty, effects)?;
                effects.push(self.modify(op, object, value, span)?.expr);
                (old, 1)
            }
            _ => return Ok(None),
        }))
    }

    /// Gives the old value.
    fn exchange(
        &mut self,
        object: Value<'a>,
        mut value: Value<'a>,
        effects: &mut Effects<'a>,
        span: Span,
    ) -> Outcome<Value<'a>> {
        if !self.is_pure(&value.expr) {
            value = self.kept("desired", value, object.expr.ty, effects)?;
        }
        let old = self.kept("previous", object, object.expr.ty, effects)?;
        effects.push(self.assign(object, value, span)?.expr);
        Ok(old)
    }

    /// Gives the old value, and the test that it equals `expected`.
    fn swap_if(
        &mut self,
        object: Value<'a>,
        expected: Value<'a>,
        desired: Value<'a>,
        effects: &mut Effects<'a>,
        span: Span,
    ) -> Outcome<(Value<'a>, Value<'a>)> {
        let ty = object.expr.ty;
        // The built-in compares bytes, which `==` on these does not.
        if matches!(ty, Type::Float(_) | Type::Struct(_)) {
            return mismatch(span);
        }
        let desired = self.kept("desired", desired, ty, effects)?;
        let old = self.kept("previous", object, ty, effects)?;
        let swaps = self.operate(BinaryOp::Eq, old, expected, span)?;
        let operands = [swaps.expr, self.assign(object, desired, span)?.expr, old.expr];
        let [test, yes, no] = self.alloc(operands);
        effects.push(Expr { kind: ExprKind::Conditional(test, yes, no), ty, span });
        Ok((old, swaps))
    }
}
