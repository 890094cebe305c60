//! Numbers, characters and strings.

use super::{Outcome, Typer, convert::INT, gap};
use crate::{
    ast::{Expr, ExprKind, FloatType, IntType, Type},
    front::text::unescape_literal,
    target::Number,
};
use cocompiler_source::{Name, Span};
use lang_c::ast as c;

pub(super) fn constant<'a>(constant: &c::Constant, span: Span) -> Outcome<Expr<'a>> {
    let (typed, otherwise) = match constant {
        c::Constant::Integer(it) => (integer(it), "an integer that fits no type"),
        c::Constant::Float(it) => {
            (float(it), "a `long double`, imaginary or inexact hexadecimal number")
        }
        c::Constant::Character(it) => (character(it), "a wide character"),
    };
    match typed {
        Some((number, ty)) => Ok(Expr { kind: number.literal(), ty, span }),
        None => gap(span, otherwise),
    }
}

fn integer(literal: &c::Integer) -> Option<(Number, Type<'static>)> {
    let radix = match literal.base {
        c::IntegerBase::Decimal => 10,
        c::IntegerBase::Octal => 8,
        c::IntegerBase::Hexadecimal => 16,
        c::IntegerBase::Binary => 2,
    };
    let c::IntegerSuffix { size, unsigned, imaginary } = literal.suffix;
    let value = i128::from_str_radix(&literal.number, radix).ok().filter(|_| !imaginary)?;
    let int =
        [IntType::I32, IntType::U32, IntType::I64, IntType::U64].into_iter().find(|&int| {
            let sign_fits = if int.is_signed() { !unsigned } else { unsigned || radix != 10 };
            sign_fits && (size == c::IntegerSize::Int || int.bits() == 64) && int.holds(value)
        })?;
    Some((Number::Int(value), Type::Int(int)))
}

fn float(literal: &c::Float) -> Option<(Number, Type<'static>)> {
    let hex = (literal.base == c::FloatBase::Hexadecimal).then(|| format!("0x{}", literal.number));
    let (value, float) = match (&literal.suffix.format, hex) {
        _ if literal.suffix.imaginary => return None,
        (c::FloatFormat::Float, None) => {
            (literal.number.parse::<f32>().ok()?.into(), FloatType::Float)
        }
        (c::FloatFormat::Double, None) => (literal.number.parse().ok()?, FloatType::Double),
        (c::FloatFormat::Float, Some(hex)) => {
            (hexf_parse::parse_hexf64(&hex, false).ok()?, FloatType::Float)
        }
        (c::FloatFormat::Double, Some(hex)) => {
            (hexf_parse::parse_hexf64(&hex, false).ok()?, FloatType::Double)
        }
        _ => return None,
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

fn character(literal: &str) -> Option<(Number, Type<'static>)> {
    let value = match unescape_literal(literal)?[..] {
        [byte] => IntType::I8.wrap(byte.into()),
        ref bytes => {
            bytes.iter().fold(0, |value, &byte| IntType::I32.wrap(value << 8 | i128::from(byte)))
        }
    };
    Some((Number::Int(value), INT))
}

pub(super) fn string_bytes(pieces: &[String], span: Span) -> Outcome<Vec<u8>> {
    let pieces: Option<Vec<_>> = pieces.iter().map(|piece| unescape_literal(piece)).collect();
    pieces.map_or_else(|| gap(span, "a wide string"), |pieces| Ok(pieces.concat()))
}

impl<'a> Typer<'a, '_> {
    pub(super) fn text(&self, bytes: &[u8], span: Span) -> Expr<'a> {
        let text: String = bytes.iter().copied().map(char::from).collect();
        let ty = Type::Array(&Type::Int(IntType::I8), bytes.len() as u32 + 1);
        Expr { kind: ExprKind::Text(Name::new(&text)), ty, span }
    }
}
