//! Numbers and strings, spelled so that they have just their type and value.

use super::{Printer, expressions::Context};
use crate::ast::{FloatType, IntType, Type};

impl Printer<'_> {
    pub(super) fn integer(
        &self,
        value: i128,
        hexadecimal: Option<&str>,
        ty: Type<'_>,
        context: Context,
    ) -> String {
        let converted = matches!(context, Context::Converted | Context::Initialiser);
        let digits = hexadecimal.map_or_else(|| value.to_string(), str::to_owned);
        match ty {
            Type::Bool => (value != 0).to_string(),
            Type::Int(IntType::I32) if value == i32::MIN.into() => "INT32_MIN".to_owned(),
            Type::Int(IntType::I64) if value == i64::MIN.into() => "INT64_MIN".to_owned(),
            // Where `int` has 16 bits, these would be unsigned.
            Type::Int(IntType::I32) if hexadecimal.is_some() && !converted && value >> 15 == 1 => {
                format!("(int32_t){digits}")
            }
            Type::Int(IntType::I32) => digits,
            Type::Int(IntType::U32) => format!("{digits}u"),
            Type::Int(IntType::U64) if converted => format!("{digits}u"),
            Type::Int(_) if converted => digits,
            Type::Int(IntType::I64) => format!("{digits}LL"),
            Type::Int(IntType::U64) => format!("{digits}ULL"),
            _ => format!("({}){digits}", self.type_name(ty)),
        }
    }

    pub(super) fn real(&mut self, value: f64, ty: Type<'_>) -> String {
        let single = ty == Type::Float(FloatType::Float);
        if value.is_finite() {
            // `Debug` gives the fewest digits that read back exactly, with a point or an exponent.
            return if single { format!("{:?}f", value as f32) } else { format!("{value:?}") };
        }
        self.needs.non_finite = true;
        let name = match value {
            f64::INFINITY => "COCOMPILE_INFINITY",
            f64::NEG_INFINITY => "-COCOMPILE_INFINITY",
            _ => "COCOMPILE_NAN",
        };
        [if single { "(float)" } else { "" }, name].concat()
    }
}

/// A string literal in ASCII, with no trigraph.
pub(super) fn quoted(bytes: impl Iterator<Item = u8>) -> String {
    let mut text = String::from('"');
    for byte in bytes {
        match byte {
            b'"' | b'\\' => text.extend(['\\', char::from(byte)]),
            b'?' if text.ends_with('?') => text.push_str("\\?"),
            b'\n' => text.push_str("\\n"),
            b' '..=b'~' => text.push(char::from(byte)),
            _ => text.push_str(&format!("\\{byte:03o}")),
        }
    }
    text + "\""
}
