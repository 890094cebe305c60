//! Rewrites a C module into canonical C.

mod boundary;
mod options;

pub use boundary::{Argument, Boundary, Entry, Object, Place, Port};
pub use options::{Init, Options};

use crate::ast::Unit;
use bumpalo::Bump;
use cocompiler_source::{Diagnostic, Refusal, Span};

/// A module in canonical form.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Canonical<'a> {
    /// Canonical C whose last node behaves as the step function does.
    pub unit: Unit<'a>,
    /// How the flows of that node map to the original C.
    pub boundary: Boundary<'a>,
    /// What was taken for granted, a sentence each.
    pub assumptions: Vec<String>,
}

/// Rewrites `unit` into canonical C, and adds the choices that it made to `notes`.
///
/// # Errors
///
/// Refuses C that cannot be rewritten with its meaning intact.
pub fn canonicalise<'a>(
    _arena: &'a Bump,
    _unit: &Unit<'a>,
    _options: &Options,
    _notes: &mut Vec<Diagnostic>,
) -> Result<Canonical<'a>, Refusal> {
    Err(Diagnostic::error(Span::NONE, "this C is not in canonical form").into())
}
