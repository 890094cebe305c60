//! The built-in functions that are constants, operators or library calls. `builtins.c` has more.

use super::{
    Outcome, Typer,
    convert::{INT, Value},
    gap,
};
use crate::{
    ast::{BinaryOp, Decl, Expr, FloatType, IntType, Linkage, Qualifier, Signature, Type},
    front::link::{Arity, FunctionEntry},
    target::Number,
};
use cocompiler_source::{Name, Span};

const FLOAT: Type<'static> = Type::Float(FloatType::Float);
const DOUBLE: Type<'static> = Type::Float(FloatType::Double);

const COMPARISONS: [(&str, BinaryOp); 4] = [
    ("isgreater", BinaryOp::Gt),
    ("isgreaterequal", BinaryOp::Ge),
    ("isless", BinaryOp::Lt),
    ("islessequal", BinaryOp::Le),
];

/// The functions of `math.h` that take and give only reals, by their number of parameters.
const REAL_FUNCTIONS: [&str; 3] = [
    "acos acosh asin asinh atan atanh cbrt ceil cos cosh exp exp2 expm1 fabs floor log log10 log1p \
     log2 nearbyint rint round sin sinh sqrt tan tanh trunc",
    "atan2 copysign fdim fmax fmin fmod hypot pow remainder",
    "fma",
];

impl<'a> Typer<'a, '_> {
    pub(super) fn builtin(
        &mut self,
        name: &str,
        arguments: &[Value<'a>],
        span: Span,
    ) -> Outcome<Expr<'a>> {
        let real = |value: f64, ty| Expr { kind: Number::Float(value).literal(), ty, span };
        match (name, arguments) {
            ("inf" | "huge_val", []) => Ok(real(f64::INFINITY, DOUBLE)),
            ("inff" | "huge_valf", []) => Ok(real(f64::INFINITY, FLOAT)),
            ("nan", [_]) => Ok(real(f64::NAN, DOUBLE)),
            ("nanf", [_]) => Ok(real(f64::NAN, FLOAT)),
            ("expect", [value, hint]) if self.is_pure(&hint.expr) => {
                self.convert(*value, Type::Int(IntType::I64))
            }
            (_, [x, y]) if let Some((_, op)) = COMPARISONS.iter().find(|it| it.0 == name) => {
                let truth = self.operate(*op, *x, *y, span)?;
                self.convert(truth.into(), INT)
            }
            _ => {
                self.load(name);
                let function = self.library_function(name, span);
                match self.link.functions.get(&function) {
                    Some(entry) if entry.definition.is_none() => {
                        self.call_function(function, arguments, span)
                    }
                    _ => gap(span, format!("this use of `__builtin_{name}`")),
                }
            }
        }
    }

    /// Declares a function of `math.h` that no header has.
    fn library_function(&mut self, word: &str, span: Span) -> Name {
        let name = Name::new(word);
        let (base, ty) = word.strip_suffix('f').map_or((word, DOUBLE), |base| (base, FLOAT));
        let count = REAL_FUNCTIONS.iter().position(|names| names.split(' ').any(|it| it == base));
        if let Some(count) = count.filter(|_| self.link.taken.insert(name)) {
            let params = ["x", "y", "z"].map(|name| Decl {
                name: name.into(),
                ty,
                qualifier: Qualifier::None,
                span,
            });
            let signature =
                Signature { name, result: ty, params: self.slice(&params[..=count]), span };
            let entry = FunctionEntry::new(signature, Linkage::Public, Arity::Fixed);
            self.link.functions.insert(name, entry);
        }
        name
    }
}
