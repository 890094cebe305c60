//! The dialect in which a target reads its text.

use cocompiler_dsl::syntax::Dialect;

/// The one that `text` mentions, so that the fuzzer can reach each.
pub fn of(text: &str) -> Dialect {
    match text.split_once("kind2") {
        Some((_, rest)) if rest.starts_with("-v3") => Dialect::Kind2V3,
        Some(_) => Dialect::Kind2,
        None => Dialect::Standard,
    }
}
