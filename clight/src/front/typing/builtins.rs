//! The built-in functions that are constants, operators or library calls. `builtins.c` has more.

use super::{
    Outcome, Typer,
    convert::{Value, mismatch},
    library::is_in,
    scope::Binding,
};
use crate::{
    ast::{BinaryOp, Expr, FloatType, IntType, Type},
    target::Number,
};
use cocompiler_source::Span;
use lang_c::{ast as c, span::Node};

const COMPARISONS: [(&str, BinaryOp); 4] = [
    ("isgreater", BinaryOp::Gt),
    ("isgreaterequal", BinaryOp::Ge),
    ("isless", BinaryOp::Lt),
    ("islessequal", BinaryOp::Le),
];

/// Each has forms for `long` and `long long`, which end in `l` and `ll`.
const BIT_COUNTS: &str = "clz ctz ffs parity popcount";

/// These take time or mask interrupts, and change no value.
const WITHOUT_MEANING: &str = "avr_cli avr_delay_cycles avr_nop avr_sei avr_sleep avr_wdr prefetch";

impl<'a> Typer<'a, '_> {
    /// A call of a built-in that does not evaluate all of its arguments.
    pub(super) fn lazy_builtin(
        &mut self,
        word: &str,
        arguments: &[Node<c::Expression>],
        span: Span,
    ) -> Option<Outcome<Value<'a>>> {
        Some(match (word, arguments) {
            ("__builtin_choose_expr", [test, yes, no]) => self
                .integer_constant(test, "a choice that is not constant")
                .and_then(|test| self.expression(if test != 0 { yes } else { no })),
            ("__builtin_constant_p", [operand]) => self
                .unnamed(operand)
                .map(|operand| self.int_literal(self.fold(&operand.expr).is_some(), span).into()),
            ("__builtin_tgmath", [single, double, rest @ ..]) => {
                self.type_generic([single, double], rest, span)
            }
            _ => return None,
        })
    }

    /// `rest` has the functions for other types, and then the arguments.
    fn type_generic(
        &mut self,
        [single, double]: [&Node<c::Expression>; 2],
        rest: &[Node<c::Expression>],
        span: Span,
    ) -> Outcome<Value<'a>> {
        let function = |node| match self.lookup(self.word(node)) {
            Some(Binding::Function(name)) => Some(self.link.functions.get(&name)?.signature),
            _ => None,
        };
        let Some((single, double)) = function(single).zip(function(double)) else {
            return mismatch(span);
        };
        let arguments = rest[rest.len().saturating_sub(double.params.len())..].iter();
        let arguments = arguments.map(|it| self.expression(it)).collect::<Outcome<Vec<_>>>()?;
        let mut generic =
            arguments.iter().zip(single.params).filter(|it| matches!(it.1.ty, Type::Float(_)));
        let is_single = generic.all(|(argument, param)| argument.expr.ty == param.ty);
        let name = if is_single { single.name } else { double.name };
        self.call_function(name, &arguments, span).map(Into::into)
    }

    pub(super) fn builtin(
        &mut self,
        name: &str,
        arguments: &[Value<'a>],
        span: Span,
    ) -> Outcome<Value<'a>> {
        let real = |value: f64, float| {
            Ok(Expr { kind: Number::Float(value).literal(), ty: Type::Float(float), span }.into())
        };
        let base = name.trim_end_matches('l');
        match (name, arguments) {
            ("inf" | "huge_val", []) => real(f64::INFINITY, self.target.double),
            ("inff" | "huge_valf", []) => real(f64::INFINITY, FloatType::Float),
            ("nan", [_]) => real(f64::NAN, self.target.double),
            ("nanf", [_]) => real(f64::NAN, FloatType::Float),
            ("expect", [value, hint]) if self.is_pure(&hint.expr) => {
                self.convert(*value, Type::Int(self.target.long)).map(Into::into)
            }
            ("assume_aligned", [pointer, rest @ ..])
                if rest.iter().all(|it| self.is_pure(&it.expr)) =>
            {
                self.convert(*pointer, Type::Pointer(&Type::Void)).map(Into::into)
            }
            (_, [x, y]) if let Some((_, op)) = COMPARISONS.iter().find(|it| it.0 == name) => {
                let truth = self.operate(*op, *x, *y, span)?;
                self.convert(truth, self.int()).map(Into::into)
            }
            // `builtins.c` itself means its own functions, whatever the width of `int`.
            (_, [x])
                if is_in(BIT_COUNTS, base) && !self.body.function.starts_with("__builtin_") =>
            {
                let int = self.sized_by_suffix(&name[base.len()..]).with_sign(false);
                let x = self.convert(*x, Type::Int(int))?.into();
                match (base, int) {
                    (_, IntType::U64) => self.call_in_c(&format!("{base}ll"), &[x], span),
                    ("clz", IntType::U16) => self.call_in_c("clz16", &[x], span),
                    _ => self.call_in_c(base, &[x], span),
                }
            }
            (_, [a, b, result])
                if let Some(value) = self.overflow(name, [*a, *b, *result], span) =>
            {
                value
            }
            _ if is_in(WITHOUT_MEANING, name) => {
                let effects = arguments.iter().map(|it| it.expr).filter(|it| !self.is_pure(it));
                let effects: Vec<_> = effects.chain([self.nothing(span)]).collect();
                Ok(self.comma(&effects, span).into())
            }
            _ if self.lookup(&format!("__builtin_{name}")).is_some() => {
                self.call_in_c(name, arguments, span)
            }
            _ => self.call_library(name, arguments, span),
        }
    }

    /// The type that the `l` or the `ll` at the end of a built-in's name stands for.
    pub(super) fn sized_by_suffix(&self, suffix: &str) -> IntType {
        match suffix {
            "" => self.target.int,
            "l" => self.target.long,
            _ => IntType::I64,
        }
    }
}
