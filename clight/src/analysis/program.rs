//! The unit, by name.

use super::usage::Usages;
use crate::ast::{Function, Global, Signature, Unit};
use crate::front::Facts;
use crate::options::Options;
use crate::plain::Types;
use cocompiler_source::Name;
use rustc_hash::FxHashMap;

pub(crate) struct Program<'a> {
    pub unit: Unit<'a>,
    pub facts: &'a Facts,
    pub options: &'a Options,
    pub types: &'a Types<'a>,
    pub usage: Usages,
    functions: FxHashMap<Name, &'a Function<'a>>,
    prototypes: FxHashMap<Name, &'a Signature<'a>>,
    globals: FxHashMap<Name, usize>,
}

impl<'a> Program<'a> {
    pub(crate) fn new(
        unit: Unit<'a>,
        facts: &'a Facts,
        types: &'a Types<'a>,
        options: &'a Options,
    ) -> Self {
        Self {
            unit,
            facts,
            options,
            types,
            usage: Usages::new(&unit),
            functions: unit.functions.iter().map(|it| (it.signature.name, it)).collect(),
            prototypes: unit.prototypes.iter().map(|it| (it.name, it)).collect(),
            globals: unit.globals.iter().enumerate().map(|(at, it)| (it.decl.name, at)).collect(),
        }
    }

    pub(crate) fn function(&self, name: Name) -> Option<&'a Function<'a>> {
        self.functions.get(&name).copied()
    }

    pub(crate) fn signature(&self, name: Name) -> Option<&'a Signature<'a>> {
        self.function(name).map(|it| &it.signature).or(self.prototypes.get(&name).copied())
    }

    /// Whether a function with no body may be the C library's of that name.
    pub(crate) fn may_be_standard(&self, name: Name) -> bool {
        !self.facts.not_of_the_library.contains(&name)
    }

    /// The position of a global in the unit.
    pub(crate) fn global_index(&self, name: Name) -> Option<usize> {
        self.globals.get(&name).copied()
    }

    pub(crate) fn global(&self, index: usize) -> &'a Global<'a> {
        &self.unit.globals[index]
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

/// `a`, `a and b`, `a, b and c`, with no more than a screenful of names.
pub(crate) fn enumerate<'n>(names: impl IntoIterator<Item = &'n str>) -> Option<String> {
    const MOST: usize = 24;
    let mut names: Vec<_> = names.into_iter().map(|name| format!("`{name}`")).collect();
    if names.len() > MOST + 1 {
        let rest = names.drain(MOST..).count();
        names.push(format!("{rest} more"));
    }
    let last = names.pop()?;
    Some(if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) })
}
