//! Interned identifiers.

use lasso::{Key, Spur, ThreadedRodeo};
use rustc_hash::FxBuildHasher;
use std::{cmp::Ordering, fmt, sync::LazyLock};
use walrus::Logic;

/// One table for the process, so that a name prints anywhere, in an engine trace too.
static NAMES: LazyLock<ThreadedRodeo<Spur, FxBuildHasher>> =
    LazyLock::new(|| ThreadedRodeo::with_hasher(FxBuildHasher));

/// An interned string: one word to copy, compare and hash. Names sort by their text.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Logic)]
#[logic(word(to = to_word, from = from_word))]
pub struct Name(Spur);

impl Name {
    /// Interns `text`.
    pub fn new(text: &str) -> Self {
        Self(NAMES.get_or_intern(text))
    }

    /// The text of the name.
    pub fn as_str(self) -> &'static str {
        NAMES.resolve(&self.0)
    }

    /// A small number that stands for the name in this process. Never let it order output.
    pub fn index(self) -> usize {
        self.0.into_usize()
    }
}

fn to_word(name: Name) -> u32 {
    name.0.into_inner().get() - 1
}

fn from_word(word: u32) -> Option<Name> {
    Spur::try_from_usize(word as usize).map(Name)
}

impl From<&str> for Name {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}

impl Ord for Name {
    fn cmp(&self, other: &Self) -> Ordering {
        self.as_str().cmp(other.as_str())
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}
