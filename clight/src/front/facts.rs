//! What the C says that the typed tree has no place for.

use crate::ast::Decl;
use cocompiler_source::{Name, Span};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

/// Facts about the names and the places of a [`Unit`](crate::ast::Unit).
#[derive(Clone, Debug, Default)]
pub struct Facts {
    /// The globals that stand for a `volatile` at a fixed address, each with that address.
    pub registers: IndexMap<Name, u64>,
    /// The functions that are declared never to return.
    pub no_return: IndexSet<Name>,
    /// The functions that take variable arguments.
    pub variadic: IndexSet<Name>,
    /// The functions that are marked as interrupt handlers.
    pub handlers: IndexSet<Name>,
    /// The globals that start-up code leaves as they are. Their linkage is `Extern`.
    pub uninitialised: IndexSet<Name>,
    /// The functions with no body that have a name of `math.h`, and other types than it has.
    pub not_of_the_library: IndexSet<Name>,
    /// What reading took for granted, a sentence each.
    pub assumptions: Vec<String>,
    pub(super) volatile_accesses: FxHashSet<(u32, u32)>,
    /// For each function, a bit for each parameter that points to `const`.
    pub(super) read_only: FxHashMap<Name, u64>,
    /// The same for each pointer to a function, by the name and the place of its declaration.
    pub(super) read_only_in_callbacks: FxHashMap<(Name, u32), u64>,
    pub(super) callback_parameters: FxHashMap<(Name, u32), Vec<Name>>,
}

fn has_bit(mask: Option<&u64>, position: usize) -> bool {
    mask.is_some_and(|mask| position < 64 && mask >> position & 1 == 1)
}

impl Facts {
    /// Whether the `Deref`, `Arrow` or `Index` at `span` goes through a pointer to `volatile`.
    pub fn is_volatile_access(&self, span: Span) -> bool {
        self.volatile_accesses.contains(&(span.start, span.end))
    }

    /// Whether this parameter of `function` points to `const`.
    pub fn only_reads(&self, function: Name, position: usize) -> bool {
        has_bit(self.read_only.get(&function), position)
    }

    /// The same for a call through the pointer, or the array of them, that `pointer` declares.
    pub fn callback_only_reads(&self, pointer: &Decl<'_>, position: usize) -> bool {
        has_bit(self.read_only_in_callbacks.get(&(pointer.name, pointer.span.start)), position)
    }

    /// What the declaration of such a pointer calls the parameters.
    pub fn callback_parameters(&self, pointer: &Decl<'_>) -> &[Name] {
        self.callback_parameters.get(&(pointer.name, pointer.span.start)).map_or(&[], Vec::as_slice)
    }

    pub(super) fn assume(&mut self, sentence: impl Into<String>) {
        let sentence = sentence.into();
        if !self.assumptions.contains(&sentence) {
            self.assumptions.push(sentence);
        }
    }
}
