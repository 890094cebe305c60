//! Reads C through the system preprocessor and lang-c, to one linked and typed [`Unit`].
//!
//! Whatever is outside the subset becomes an `Unsupported` expression, so that it is an obstacle
//! only if it is reached. Each global that such code names gets a statement `&global;` beside it.

use crate::ast::Unit;
use bumpalo::Bump;
use cocompiler_source::{Diagnostic, FileId, Refusal, Sources, Span};
use std::path::PathBuf;

/// How to run the preprocessor.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The folders of `-I`.
    pub include: Vec<PathBuf>,
    /// The macros of `-D`, as `NAME` or `NAME=VALUE`.
    pub define: Vec<String>,
    /// The compiler and its arguments. Default: `$CC`, else `cc`.
    pub compiler: Option<String>,
}

/// The C that was read.
#[derive(Debug)]
#[non_exhaustive]
pub struct Program<'a> {
    /// All that the user's files declare and what it needs, less `main` and `cocompile_*` names.
    pub unit: Unit<'a>,
    /// The same, with those.
    pub whole: Unit<'a>,
}

/// Reads `files`, whose names in `sources` are their paths, and adds their headers to `sources`.
pub fn read<'a>(
    _arena: &'a Bump,
    _sources: &mut Sources,
    _files: &[FileId],
    _options: &Options,
) -> Result<Program<'a>, Refusal> {
    Err(Diagnostic::error(Span::NONE, "this build cannot read C").into())
}
