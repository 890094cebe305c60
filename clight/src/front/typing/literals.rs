//! Numbers, characters and strings.

use super::{Outcome, Typer, gap};
use crate::{
    ast::{Expr, ExprKind, FloatType, IntType, Type},
    front::text::{Kind, unescape_literal},
    target::{Number, Target},
};
use cocompiler_source::{Name, Span};
use lang_c::{ast as c, span::Node};
use std::ops::Range;

fn integer(literal: &c::Integer, target: &Target) -> Option<(Number, Type<'static>)> {
    let radix = match literal.base {
        c::IntegerBase::Decimal => 10,
        c::IntegerBase::Octal => 8,
        c::IntegerBase::Hexadecimal => 16,
        c::IntegerBase::Binary => 2,
    };
    let c::IntegerSuffix { size, unsigned, imaginary } = literal.suffix;
    let value = i128::from_str_radix(&literal.number, radix).ok().filter(|_| !imaginary)?;
    let ranks = [target.int, target.long, IntType::I64];
    let least = match size {
        c::IntegerSize::Int => 0,
        c::IntegerSize::Long => 1,
        c::IntegerSize::LongLong => 2,
    };
    let mut types = ranks[least..].iter().flat_map(|&int| [int, int.with_sign(false)]);
    let int = types.find(|int| {
        int.holds(value) && if int.is_signed() { !unsigned } else { unsigned || radix != 10 }
    })?;
    Some((Number::Int(value), Type::Int(int)))
}

fn float(literal: &c::Float, float: FloatType) -> Option<(Number, Type<'static>)> {
    let value = match (&literal.base, float) {
        _ if literal.suffix.imaginary => return None,
        (c::FloatBase::Hexadecimal, _) => {
            hexf_parse::parse_hexf64(&format!("0x{}", literal.number), false).ok()?
        }
        (_, FloatType::Float) => literal.number.parse::<f32>().ok()?.into(),
        (_, FloatType::Double) => literal.number.parse().ok()?,
    };
    Some((Number::Float(value).convert(Type::Float(float)).ok()?, Type::Float(float)))
}

/// `(double)1.7976931348623157081e308L`, as `float.h` spells its limits: a `long double` literal
/// whose first 20 digits are those of a `double` rounds to it by either way.
pub(super) fn spelled_double(operand: &c::Expression, to: Type<'_>) -> Option<f64> {
    let c::Expression::Constant(constant) = operand else { return None };
    let c::Constant::Float(literal) = &constant.node else { return None };
    let is_long = literal.suffix.format == c::FloatFormat::LongDouble
        && literal.base == c::FloatBase::Decimal;
    let value: f64 =
        literal.number.parse().ok().filter(|_| is_long && to == Type::Float(FloatType::Double))?;
    (format!("{value:.30e}").get(..21)? == literal.number.get(..21)?).then_some(value)
}

fn character(literal: &str, target: &Target) -> Option<(Number, Type<'static>)> {
    let value = match unescape_literal(literal)?[..] {
        [byte] => target.char.wrap(byte.into()),
        ref bytes => {
            bytes.iter().fold(0, |all, &byte| target.int.wrap(all << 8 | i128::from(byte)))
        }
    };
    Some((Number::Int(value), Type::Int(target.int)))
}

impl<'a> Typer<'a, '_> {
    pub(super) fn constant(&self, constant: &Node<c::Constant>) -> Outcome<Expr<'a>> {
        let at = self.range(constant.span).start;
        let (typed, otherwise) = match &constant.node {
            c::Constant::Integer(it) => (integer(it, &self.target), "an integer that fits no type"),
            c::Constant::Float(it) => {
                let is_single = self.files[self.file].arithmetic.single_precision_constants;
                let format = match it.suffix.format {
                    c::FloatFormat::Float => Some(FloatType::Float),
                    c::FloatFormat::Double if is_single => Some(FloatType::Float),
                    c::FloatFormat::Double => Some(self.target.double),
                    c::FloatFormat::LongDouble => self.target.long_double,
                    _ => None,
                };
                let typed = format.and_then(|format| float(it, format));
                (typed, "a `long double`, imaginary or inexact hexadecimal number")
            }
            c::Constant::Character(_) => {
                (character(self.tokens.text(at), &self.target), "a wide character")
            }
        };
        match typed {
            Some((number, ty)) => {
                Ok(Expr { kind: number.literal(), ty, span: self.tokens.literal_span(at) })
            }
            None => gap(self.span(constant.span), otherwise),
        }
    }

    /// What the strings among these tokens stand for.
    pub(super) fn string_bytes(&self, range: Range<usize>) -> Outcome<Vec<u8>> {
        let pieces = self.tokens.list.get(range.clone()).into_iter().flatten();
        let pieces = pieces.filter(|token| token.kind == Kind::Quoted);
        match pieces.map(|token| unescape_literal(token.text)).collect::<Option<Vec<_>>>() {
            Some(pieces) => Ok(pieces.concat()),
            None => gap(self.tokens.span(range), "a wide string"),
        }
    }

    pub(super) fn text(&self, bytes: &[u8], span: Span) -> Expr<'a> {
        let text: String = bytes.iter().copied().map(char::from).collect();
        let ty = Type::Array(self.alloc(Type::Int(self.target.char)), bytes.len() as u32 + 1);
        Expr { kind: ExprKind::Text(Name::new(&text)), ty, span }
    }

    pub(super) fn int_literal(&self, value: impl Into<i128>, span: Span) -> Expr<'a> {
        Expr { kind: ExprKind::Int(value.into()), ty: self.int(), span }
    }
}
