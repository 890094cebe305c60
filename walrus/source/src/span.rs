//! Positions in source text.

use std::fmt;
use walrus::Logic;

/// A stretch of source text, which [`Sources`](crate::Sources) can locate and quote.
// A range of bytes, in the one address space that all the files of a run share.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Logic)]
#[logic(default)]
pub struct Span {
    #[doc(hidden)]
    pub start: u32,
    #[doc(hidden)]
    pub end: u32,
}

impl Span {
    /// The position of code that stands in no file.
    pub const NONE: Self = Self { start: 0, end: 0 };

    /// Whether this is [`Span::NONE`].
    pub fn is_none(self) -> bool {
        self == Self::NONE
    }

    /// This span, or `fallback` if it points nowhere.
    #[doc(hidden)]
    pub fn or(self, fallback: Self) -> Self {
        if self.is_none() { fallback } else { self }
    }

    /// The least span that covers both.
    #[doc(hidden)]
    pub fn to(self, other: Self) -> Self {
        let (first, second) = (self.or(other), other.or(self));
        Self { start: first.start.min(second.start), end: first.end.max(second.end) }
    }
}

/// Hides the numbers, so that two trees print alike when only their positions differ.
impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("_")
    }
}
