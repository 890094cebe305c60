//! Reads the text of one cell as a value of its column's type.

use super::{
    ColumnType, Value,
    number::{Decimal, NotWhole, sign},
    real::Real,
    split::listed,
};
use cocompiler_source::Name;

/// As spreadsheets in several languages write them.
const TRUE: [&str; 8] = ["true", "1", "vrai", "wahr", "verdadero", "verdadeiro", "vero", "waar"];
const FALSE: [&str; 6] = ["false", "0", "faux", "falsch", "falso", "onwaar"];

/// The error completes "the cell ...".
pub(super) fn parse(text: &str, ty: &ColumnType) -> Result<Value, String> {
    match ty {
        ColumnType::Bool => boolean(text).map(Value::Bool),
        ColumnType::Int { min, max } => integer(text, *min, *max).map(Value::Int),
        ColumnType::Float32 => real(text).map(Value::Float32),
        ColumnType::Float64 => real(text).map(Value::Float64),
        ColumnType::Enum(names) => enumerator(text, names).map(Value::Enumerator),
    }
}

fn boolean(text: &str) -> Result<bool, String> {
    let among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if among(&TRUE) {
        return Ok(true);
    }
    if among(&FALSE) {
        return Ok(false);
    }
    match Decimal::parse(text).map(|number| (number.may_be_grouped(), number.integer())) {
        Some((false, Ok(bit @ (0 | 1)))) => Ok(bit == 1),
        _ => Err("is not `true`, `false`, `1` or `0`".into()),
    }
}

fn integer(text: &str, min: i128, max: i128) -> Result<i128, String> {
    let (negative, unsigned) = sign(text);
    let value = match unsigned.strip_prefix("0x").or(unsigned.strip_prefix("0X")) {
        Some(hex) if !hex.is_empty() && hex.bytes().all(|byte| byte.is_ascii_hexdigit()) => {
            let value = i128::from_str_radix(hex, 16).or(Err(NotWhole::TooLarge));
            value.map(|value| if negative { -value } else { value })
        }
        _ => Decimal::parse(text).ok_or_else(|| not_a("an integer", text))?.integer(),
    };
    match value {
        Ok(value) if (min..=max).contains(&value) => Ok(value),
        Ok(_) | Err(NotWhole::TooLarge) => Err(format!("is outside the range {min} to {max}")),
        Err(NotWhole::Fraction) => Err("is not a whole number".into()),
        Err(NotWhole::Rounded) => Err("may have been rounded: write all its digits".into()),
    }
}

fn real<R: Real>(text: &str) -> Result<R, String> {
    let Some(number) = Decimal::parse(text) else {
        // What is left for Rust to read is `inf`, `infinity` and `nan`.
        return text.parse().map_err(|_| not_a("a number", text));
    };
    let value = text.parse::<R>().or_else(|_| number.plain().parse()).ok();
    let finite = value.filter(|&value| value.into().is_finite());
    finite.ok_or_else(|| "is too large for its type".into())
}

fn not_a(kind: &str, text: &str) -> String {
    let is_grouping = |c: char| c.is_whitespace() || ".,'_".contains(c);
    let digits = sign(text).1.replace(is_grouping, "");
    if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
        format!("is not {kind}: write it with no separator between thousands")
    } else {
        format!("is not {kind}")
    }
}

fn enumerator(text: &str, names: &[Name]) -> Result<Name, String> {
    if let Some(&name) = names.iter().find(|name| name.as_str() == text) {
        return Ok(name);
    }
    // A C enumerator that is a keyword of Lustre is lifted with a trailing `_`.
    let mut near = names.iter().filter(|name| {
        let name = name.as_str();
        name.eq_ignore_ascii_case(text) || name.strip_suffix('_') == Some(text)
    });
    match (near.next(), near.next()) {
        (Some(&name), None) => Ok(name),
        _ => Err(format!("is not one of {}", listed(names.iter().map(|name| name.as_str())))),
    }
}
