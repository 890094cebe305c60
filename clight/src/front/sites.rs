//! The places of a preprocessed file that must change for it to run under a test driver.

use cocompiler_source::Span;
use std::ops::Range;

/// One of the user's files after the preprocessor.
#[derive(Debug)]
pub struct Preprocessed {
    pub text: String,
    pub sites: Vec<Site>,
    /// Where each token of the user's starts in the text, and where the user wrote it.
    pub places: Vec<(usize, Span)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Site {
    /// In [`Preprocessed::text`].
    pub bytes: Range<usize>,
    pub kind: SiteKind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SiteKind {
    /// An expression that points to a register, or that is one.
    Register { address: u64, size: u64, is_pointer: bool },
    /// Any assembly, without its semicolon.
    Assembly,
    /// Text that the lift passes over: harmless assembly, or a mark that a driver does without.
    PassedOver,
    /// The rest of an assembly statement after its operand, which the lift sets to 0.
    SetsZero,
    /// The declarator of a function's own `static`, whose name stands at this span.
    LocalStatic(Span),
    /// The opening brace of the function whose name stands at this span.
    Body(Span),
    /// The first token of a statement that a branch, a loop or a label leads to.
    Branch { function: Span, statement: Span },
}
