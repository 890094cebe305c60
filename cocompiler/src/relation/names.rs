//! Identifiers. Each relation here is a bijection, so lifting gives back the names of the source.

use cocompiler_clight::spelling::{
    self, INNER, escape, escape_global, suffixed, unescape, unescape_global, unsuffixed,
};
use cocompiler_dsl::normal::LAST;
use cocompiler_source::Name;
use std::sync::LazyLock;
use walrus::prelude::*;

/// The parameter that points to a node's state.
pub static SELF: LazyLock<Name> = LazyLock::new(|| Name::new("self"));
/// The only field of the struct around an array.
pub static AT: LazyLock<Name> = LazyLock::new(|| Name::new("at"));
/// The counter of a loop that fills an array.
pub static COUNTER: LazyLock<Name> = LazyLock::new(|| Name::new(spelling::COUNTER));

const PADDING: &str = "cocompile_unused";

/// What a C identifier stands for.
#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub enum Title {
    Plain(Name),
    State(Name),
    Reset(Name),
    Step(Name),
    /// The step of a node that borrows inputs, as the other nodes call it.
    Inner(Name),
}

impl Title {
    pub fn spell(self) -> Name {
        match self {
            Self::Plain(name) => escape(name),
            Self::State(node) => suffixed(node, "state"),
            Self::Reset(node) => suffixed(node, "reset"),
            Self::Step(node) => suffixed(node, "step"),
            Self::Inner(node) => Name::new(&format!("{INNER}{}", suffixed(node, "step"))),
        }
    }

    pub fn read(identifier: Name) -> Option<Self> {
        let node = |suffix| unsuffixed(identifier, suffix);
        if let Some(step) = identifier.as_str().strip_prefix(INNER) {
            return unsuffixed(Name::new(step), "step").map(Self::Inner);
        }
        unescape(identifier)
            .map(Self::Plain)
            .or_else(|| node("state").map(Self::State))
            .or_else(|| node("reset").map(Self::Reset))
            .or_else(|| node("step").map(Self::Step))
    }
}

/// What a field of a state struct stands for.
#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub enum Member {
    /// A delay or an instance.
    Plain(Name),
    /// The variable `last_x` is the field `x_state`.
    Variable(Name),
    /// Keeps the struct of a node with no memory from being empty.
    Padding,
}

impl Member {
    fn spell(self) -> Option<Name> {
        Some(match self {
            Self::Plain(name) => escape(name),
            Self::Variable(name) => suffixed(name.as_str().strip_prefix(LAST)?.into(), "state"),
            Self::Padding => Name::new(PADDING),
        })
    }

    fn read(field: Name) -> Option<Self> {
        let variable = |flow| Self::Variable(Name::new(&format!("{LAST}{flow}")));
        (field.as_str() == PADDING)
            .then_some(Self::Padding)
            .or_else(|| unescape(field).map(Self::Plain))
            .or_else(|| unsuffixed(field, "state").map(variable))
    }
}

#[relation]
pub fn member(meaning: Member, field: Name) {
    bijection(meaning, field, Member::spell, Member::read)
}

#[relation]
pub fn title(meaning: Title, identifier: Name) {
    bijection(meaning, identifier, host!(|title: Title| Some(title.spell())), Title::read)
}

/// Flows, fields, types and instances.
#[relation]
pub fn name(lustre: Name, c: Name) {
    bijection(lustre, c, host!(|name| Some(escape(name))), unescape)
}

/// Constants and enumerators, which share a scope with the C library.
#[relation]
pub fn global_name(lustre: Name, c: Name) {
    bijection(lustre, c, host!(|name| Some(escape_global(name))), unescape_global)
}
