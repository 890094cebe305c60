//! Numbers and strings, from text and back.

use super::ast::{ExprKind, Type};
use crate::normal::{FloatType, IntType};

/// The length of the number that starts `text`, with whatever letters cling to it.
pub(super) fn number_length(text: &str) -> usize {
    let exponent = if hexadecimal(text).is_some() { b'p' } else { b'e' };
    let bytes = text.as_bytes();
    let mut length = 0;
    loop {
        match bytes[length..] {
            [b'.', b'.', ..] => return length,
            [mark, b'+' | b'-', b'0'..=b'9', ..] if mark.to_ascii_lowercase() == exponent => {
                length += 3;
            }
            [byte, ..] if byte.is_ascii_alphanumeric() || byte == b'.' => length += 1,
            _ => return length,
        }
    }
}

fn hexadecimal(text: &str) -> Option<&str> {
    text.strip_prefix("0x").or_else(|| text.strip_prefix("0X"))
}

/// A number as it is written.
pub(super) struct Number {
    pub value: ExprKind,
    /// The type that a suffix gives it, and the length of that suffix.
    pub suffix: Option<(Type, usize)>,
}

/// Reads a number, or says what is wrong with it.
pub(super) fn number(text: &str) -> Result<Number, &'static str> {
    const MALFORMED: &str = "is not a number";
    let text = text.to_ascii_lowercase();
    let (body, radix, exponent) =
        hexadecimal(&text).map_or((&*text, 10, 'e'), |hex| (hex, 16, 'p'));
    let is_float = body.contains(['.', exponent]);
    let suffixes: &[char] = match is_float {
        true if radix == 10 || body.contains(exponent) => &['f', 'l'],
        true => &[],
        false => &['u', 'l'],
    };
    let digits = body.trim_end_matches(suffixes);
    let suffix = &body[digits.len()..];
    let ty = match (is_float, suffix) {
        (_, "") => None,
        (true, "f") => Some(Type::Float(FloatType::Float32)),
        (true, "l") => Some(Type::Float(FloatType::Float64)),
        (false, "u") => Some(Type::Int(IntType::Uint32)),
        (false, "l" | "ll") => Some(Type::Int(IntType::Int64)),
        (false, "ul" | "ull" | "lu" | "llu") => Some(Type::Int(IntType::Uint64)),
        _ => return Err(MALFORMED),
    };
    let value = if is_float {
        let value = if radix == 16 { hexadecimal_float(digits) } else { digits.parse().ok() };
        match value.ok_or(MALFORMED)? {
            value if value.is_finite() => ExprKind::Float(value),
            _ => return Err("is too large for a `real`"),
        }
    } else if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return Err(MALFORMED);
    } else {
        let value = u64::from_str_radix(digits, radix).map_err(|_| "does not fit in 64 bits")?;
        ExprKind::Int(value.into())
    };
    // As in C, `u` alone means the narrowest unsigned type that holds the value.
    let ty = match (ty, &value) {
        (Some(Type::Int(IntType::Uint32)), &ExprKind::Int(value)) if value > u32::MAX.into() => {
            Some(Type::Int(IntType::Uint64))
        }
        (ty, _) => ty,
    };
    Ok(Number { value, suffix: ty.map(|ty| (ty, suffix.len())) })
}

fn hexadecimal_float(text: &str) -> Option<f64> {
    let (digits, exponent) = text.split_once('p').unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let mantissa = u128::from_str_radix(&format!("{whole}{fraction}"), 16).ok()?;
    let exponent =
        i32::from(exponent.parse::<i16>().ok()?) - 4 * i32::try_from(fraction.len()).ok()?;
    // In two steps, because the whole power of two may be out of range where the product is not.
    Some(mantissa as f64 * 2_f64.powi(exponent / 2) * 2_f64.powi(exponent - exponent / 2))
}

/// Digits that read back as `value`, with a point, as every dialect needs.
pub(super) fn float_text(value: f64) -> String {
    with_point(format!("{value:?}"))
}

/// Digits that give `value` when they are read as a `real` and then rounded to a `float32`.
pub(super) fn float32_text(value: f32) -> String {
    let short = format!("{value:?}");
    let reads_back = short.parse::<f64>().is_ok_and(|read| read as f32 == value);
    if reads_back { with_point(short) } else { float_text(value.into()) }
}

fn with_point(digits: String) -> String {
    if digits.contains('.') { digits } else { digits.replacen('e', ".0e", 1) }
}

/// The contents of a string or character token.
pub(super) fn unquote(token: &str) -> String {
    let mut characters = token[1..token.len() - 1].chars();
    let mut contents = String::new();
    while let Some(character) = characters.next() {
        contents.push(match (character, characters.clone().next()) {
            ('\\', Some(escaped)) => {
                characters.next();
                match escaped {
                    'n' => '\n',
                    't' => '\t',
                    'r' => '\r',
                    '0' => '\0',
                    other => other,
                }
            }
            _ => character,
        });
    }
    contents
}

pub(super) fn quote(contents: &str) -> String {
    let escaped = contents.replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{}\"", escaped.replace('\n', "\\n").replace('\r', "\\r"))
}
