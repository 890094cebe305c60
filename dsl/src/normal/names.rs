//! The names that the compiler makes up, and how to know them again.

use super::{Program, Shape};
use cocompiler_source::Name;
use rustc_hash::{FxHashMap, FxHashSet};

/// A temporary is this and a number.
const TEMPORARY: &str = "tmp";
/// Starts the name of a delay that has none in the source.
pub(crate) const DELAY: &str = "pre_";
/// Starts the name of the delay that is `last x`.
pub const LAST: &str = "last_";
/// The name of a flow that is true on its first tick only.
pub(crate) const FIRST: &str = "first";
/// Starts the name of an array type that has none in the source.
pub(crate) const ARRAY: &str = "array_";

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

pub(crate) fn is_temporary(name: Name) -> bool {
    name.as_str().strip_prefix(TEMPORARY).is_some_and(is_number)
}

/// The `x` of the delay `last_x`.
pub(crate) fn flow_of_last(delay: Name) -> Option<Name> {
    delay.as_str().strip_prefix(LAST).filter(|rest| !rest.is_empty()).map(Name::new)
}

/// Whether a delay called `name` stands for a `pre` or a `->` within an expression.
pub(crate) fn is_anonymous_delay(name: Name) -> bool {
    let text = name.as_str();
    let is_flag = |rest: &str| rest.is_empty() || rest.strip_prefix('_').is_some_and(is_number);
    text.starts_with(DELAY) || text.strip_prefix(FIRST).is_some_and(is_flag) || is_temporary(name)
}

/// Hands out names that differ from each other and from those of an outer scope.
#[derive(Default)]
pub(crate) struct Names<'o> {
    outer: Option<&'o Names<'o>>,
    taken: FxHashSet<Name>,
    /// The last number tried after each stem.
    counters: FxHashMap<String, u32>,
}

impl<'o> Names<'o> {
    pub fn within(outer: &'o Self) -> Self {
        Self { outer: Some(outer), ..Self::default() }
    }

    /// The names in `program` that no flow may have.
    pub fn of_globals(program: &Program<'_>) -> Self {
        let mut taken = FxHashSet::default();
        for decl in program.types {
            if let Shape::Enum(enumerators) = decl.shape {
                taken.extend(enumerators);
            }
        }
        taken.extend(program.constants.iter().map(|constant| constant.name));
        taken.extend(program.externals.iter().map(|external| external.name));
        Self { taken, ..Self::default() }
    }

    fn has(&self, name: Name) -> bool {
        self.taken.contains(&name) || self.outer.is_some_and(|outer| outer.has(name))
    }

    /// Takes `name` if it is free.
    pub fn claim(&mut self, name: Name) -> bool {
        !self.outer.is_some_and(|outer| outer.has(name)) && self.taken.insert(name)
    }

    /// `name`, else `name_1`, `name_2` and so on.
    pub fn fresh(&mut self, name: Name) -> Name {
        if self.claim(name) { name } else { self.numbered(&format!("{name}_")) }
    }

    /// `name` with as many `_` after it as make it free.
    pub fn underscored(&mut self, mut name: Name) -> Name {
        while !self.claim(name) {
            name = Name::new(&format!("{name}_"));
        }
        name
    }

    /// `stem` and the next free number.
    pub fn numbered(&mut self, stem: &str) -> Name {
        loop {
            let counter = self.counters.entry(stem.into()).or_default();
            *counter += 1;
            let name = Name::new(&format!("{stem}{counter}"));
            if self.claim(name) {
                return name;
            }
        }
    }

    pub fn temporary(&mut self) -> Name {
        self.numbered(TEMPORARY)
    }
}
