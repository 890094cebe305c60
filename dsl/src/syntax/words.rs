//! The words of the language. Most have a meaning only in some places, and are names elsewhere.

use super::ast::Type;
use crate::normal::{FloatType, IntType};

/// Whether every dialect reserves `word`, so that it is never a name.
pub(super) fn is_reserved(word: &str) -> bool {
    matches!(word, "and" | "or" | "xor" | "not" | "mod" | "if" | "then" | "else" | "true" | "false")
        || matches!(word, "node" | "returns" | "var" | "let" | "tel" | "assert" | "type")
        || matches!(word, "bool" | "int" | "real")
}

/// Whether a program that is to be printed must avoid `word` as a name.
pub(crate) fn is_keyword(word: &str) -> bool {
    is_reserved(word)
        || sized_type(word).is_some()
        || matches!(word, "pre" | "current" | "when" | "fby" | "merge" | "condact" | "lnot")
        || matches!(word, "const" | "subrange" | "enum" | "struct" | "_")
}

/// Whether `word` can follow a whole expression.
pub(super) fn follows_expression(word: &str) -> bool {
    super::operators::infix(word).is_some()
        || matches!(word, "when" | "whenot" | "with" | "step" | "of" | "provided" | "continue")
        || matches!(word, "every" | "initial" | "restart" | "resume")
        || closes_block(word)
}

/// Whether `word` can end a list of statements.
pub(super) fn closes_block(word: &str) -> bool {
    matches!(word, "every" | "end" | "until" | "unless" | "state" | "done" | "fi" | "elsif")
}

/// The type of number that states its size in `word`.
pub(super) fn sized_type(word: &str) -> Option<Type> {
    Some(match word {
        "int8" => Type::Int(IntType::Int8),
        "int16" => Type::Int(IntType::Int16),
        "int32" => Type::Int(IntType::Int32),
        "int64" => Type::Int(IntType::Int64),
        "uint8" => Type::Int(IntType::Uint8),
        "uint16" => Type::Int(IntType::Uint16),
        "uint32" => Type::Int(IntType::Uint32),
        "uint64" => Type::Int(IntType::Uint64),
        "float32" => Type::Float(FloatType::Float32),
        "float64" => Type::Float(FloatType::Float64),
        _ => return None,
    })
}
