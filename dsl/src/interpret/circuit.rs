//! A program with every instance laid out: gates, memories, and what a tick does with them.
//!
//! All values live in one row of scalars, a record or an array in a stretch of it. The value of
//! a gate is an address there, so that a choice or a selection copies nothing.

use super::{
    math::Function,
    scalar::{Number, Scalar},
};
use crate::check::ir::{BinaryOp, Tag, UnaryOp};
use cocompiler_source::{Name, Span};

/// A position in [`Circuit::scalars`].
pub(super) type Address = u32;

/// A position in [`Circuit::gates`], which stands for the value of that gate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Wire(pub(super) u32);

impl Wire {
    pub(super) const FALSE: Self = Self(0);
    pub(super) const TRUE: Self = Self(1);
    /// Of any type.
    pub(super) const NIL: Self = Self(2);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A stretch of [`Circuit::operands`].
#[derive(Clone, Copy, Debug)]
pub(super) struct List {
    pub(super) start: u32,
    pub(super) length: u32,
}

/// A gate computes its value at most once a tick, and only if something reads it.
#[derive(Clone, Copy, Debug)]
pub(super) enum Gate {
    /// A constant, an input or a memory: always ready.
    Held,
    /// The part of a value that starts at this offset; at 0, also the whole.
    Part(Wire, u32),
    If(Wire, Wire, Wire),
    /// The operand at the position of a tag.
    Select(Wire, List),
    Is(Wire, Tag),
    /// `or` if `decisive` is true, else `and`. A `wary` one is `nil` if its left operand is,
    /// without a look at the right, which might fail.
    Logic {
        decisive: bool,
        wary: bool,
        left: Wire,
        right: Wire,
    },
    Unary(UnaryOp, Wire),
    Binary(BinaryOp, Wire, Wire),
    Cast(Number, Wire),
    /// With its position in [`Circuit::functions`].
    Apply(u32, List),
    /// On values of this width.
    Equal(Wire, Wire, u32),
    /// Its operands one after the other.
    Build(List),
    Repeat {
        element: Wire,
        stride: u32,
        length: u32,
    },
    /// The offset of an element, as a tag.
    Offset {
        index: Wire,
        stride: u32,
        length: u32,
    },
    Element {
        array: Wire,
        offset: Wire,
    },
    /// Its operands are the whole, the new part and that part's offset.
    Update(List),
    /// Has the tick go through this position of [`Circuit::sweeps`].
    Start(u32),
    /// The second value, once the first is computed.
    After(Wire, Wire),
}

/// Actions for the ticks at which `active` is true.
#[derive(Debug)]
pub(super) struct Group {
    pub(super) active: Wire,
    /// Computed though nothing may read them, so that their faults show.
    pub(super) computed: Vec<Wire>,
    pub(super) memories: Vec<Memory>,
}

/// Its two buffers take turns, so that a tick reads the old value after it has stored the new.
#[derive(Clone, Copy, Debug)]
pub(super) struct Memory {
    pub(super) held: Wire,
    pub(super) next: Wire,
    pub(super) buffers: Address,
    pub(super) width: u32,
}

/// An assertion or a property.
#[derive(Clone, Copy, Debug)]
pub(super) struct Check {
    /// True while the check is idle.
    pub(super) holds: Wire,
    pub(super) site: Site,
}

/// A place in the program, for a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Site {
    pub(super) node: Name,
    pub(super) subject: Subject,
    pub(super) span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Subject {
    Equation(Name),
    Assertion,
    Property(Name),
    /// The condition of a block, or a call with no results.
    Other,
}

/// A flow of the main node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Port {
    pub(super) value: Wire,
    pub(super) present: Wire,
    pub(super) width: u32,
}

#[derive(Debug, Default)]
pub(super) struct Circuit {
    pub(super) gates: Vec<Gate>,
    /// For each gate, the room for its value, if it needs any.
    pub(super) homes: Vec<Address>,
    /// As they are before the first tick.
    pub(super) scalars: Vec<Scalar>,
    /// Each with its width.
    pub(super) operands: Vec<(Wire, u32)>,
    pub(super) functions: Vec<Function>,
    pub(super) groups: Vec<Group>,
    /// Lists of positions in `groups`. Every tick goes through the first. Each other one is a call
    /// of a node with no memory, which runs only if a result is read.
    pub(super) sweeps: Vec<Vec<usize>>,
    pub(super) assertions: Vec<Check>,
    pub(super) properties: Vec<Check>,
    /// Of the gates that can fail, in order.
    pub(super) sites: Vec<(Wire, Site)>,
}

impl Circuit {
    pub(super) fn list(&self, list: List) -> &[(Wire, u32)] {
        &self.operands[list.start as usize..][..list.length as usize]
    }

    pub(super) fn site(&self, wire: Wire) -> Option<Site> {
        let position = self.sites.binary_search_by_key(&wire.0, |(wire, _)| wire.0).ok()?;
        Some(self.sites[position].1)
    }
}
