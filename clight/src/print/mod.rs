//! Prints C99.

use crate::ast::Unit;

/// One self-contained file.
pub fn unit(_unit: &Unit<'_>) -> String {
    String::new()
}

/// A header and the source file that includes it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Split {
    /// The types and the prototypes, under an include guard.
    pub header: String,
    /// The constants and the functions.
    pub source: String,
}

/// Two files, of which the source has `#include "header_name"`.
pub fn split(_unit: &Unit<'_>, _header_name: &str) -> Split {
    Split { header: String::new(), source: String::new() }
}
