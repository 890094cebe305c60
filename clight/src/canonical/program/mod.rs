//! What can be told of a unit without running it.

mod entries;
mod jumps;
mod types;
mod usage;

pub(crate) use crate::walk::{any_expr, own_statements};
pub(crate) use entries::Entries;
pub(crate) use jumps::GotoLoop;
pub(crate) use types::{Leaf, Part, Types};
pub(crate) use usage::Writers;

use super::Options;
use crate::ast::{Function, Global, Signature, Unit};
use bumpalo::Bump;
use cocompiler_source::Name;
use rustc_hash::FxHashMap;
use std::cell::Cell;

pub(crate) struct Program<'a> {
    /// Holds what the passes need only while they run.
    pub arena: &'a Bump,
    pub unit: Unit<'a>,
    pub options: &'a Options,
    pub types: Types<'a>,
    pub goto_loops: jumps::GotoLoops,
    functions: FxHashMap<Name, &'a Function<'a>>,
    prototypes: FxHashMap<Name, &'a Signature<'a>>,
    globals: FxHashMap<Name, usize>,
    usage: usage::Usages,
    work: Cell<u64>,
}

impl<'a> Program<'a> {
    pub(crate) fn new(
        arena: &'a Bump,
        unit: Unit<'a>,
        layouts: &crate::target::Layouts,
        options: &'a Options,
    ) -> Self {
        Self {
            arena,
            unit,
            options,
            types: Types::new(arena, unit.types, layouts.clone()),
            goto_loops: jumps::GotoLoops::new(&unit),
            functions: unit.functions.iter().map(|it| (it.signature.name, it)).collect(),
            prototypes: unit.prototypes.iter().map(|it| (it.name, it)).collect(),
            globals: unit.globals.iter().enumerate().map(|(at, it)| (it.decl.name, at)).collect(),
            usage: usage::Usages::new(&unit),
            work: Cell::new(0),
        }
    }

    pub(crate) fn function(&self, name: Name) -> Option<&'a Function<'a>> {
        self.functions.get(&name).copied()
    }

    pub(crate) fn signature(&self, name: Name) -> Option<&'a Signature<'a>> {
        self.function(name).map(|it| &it.signature).or(self.prototypes.get(&name).copied())
    }

    /// The position of a global in the unit.
    pub(crate) fn global_index(&self, name: Name) -> Option<usize> {
        self.globals.get(&name).copied()
    }

    pub(crate) fn global(&self, index: usize) -> &'a Global<'a> {
        &self.unit.globals[index]
    }

    /// Counts work towards [`MAX_WORK`](super::limits::MAX_WORK), and gives the total.
    pub(crate) fn charge(&self, amount: usize) -> u64 {
        self.work.set(self.work.get() + amount as u64);
        self.work.get()
    }
}

/// The name that the programmer wrote, without the number that makes it unique.
pub(crate) fn written_name(name: Name) -> &'static str {
    let text = name.as_str();
    let is_number =
        |digits: &str| !digits.is_empty() && digits.bytes().all(|it| it.is_ascii_digit());
    match text.rsplit_once("__") {
        Some((stem, digits)) if !stem.is_empty() && is_number(digits) => stem,
        _ => text,
    }
}
