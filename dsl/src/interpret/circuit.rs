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
pub type Address = u32;

/// A position in [`Circuit::gates`], which stands for the value of that gate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Wire(pub u32);

impl Wire {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);
    /// Of any type.
    pub const NIL: Self = Self(2);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A position in `Circuit::sweeps`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sweep(pub u32);

impl Sweep {
    /// Every tick goes through this one.
    pub const MAIN: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A stretch of [`Circuit::operands`].
#[derive(Clone, Copy, Debug)]
pub struct List {
    pub start: u32,
    pub length: u32,
}

/// A gate computes its value at most once a tick, and only if something reads it.
#[derive(Clone, Copy, Debug)]
pub enum Gate {
    /// Of this width.
    Constant(u32),
    /// An input or a memory.
    Held,
    Alias(Wire),
    Part {
        whole: Wire,
        offset: u32,
        width: u32,
    },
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
        width: u32,
    },
    /// Its operands are the whole, the new part and that part's offset.
    Update(List),
    /// Has the tick go through a sweep.
    Start(Sweep),
    /// The second value, once the first is computed.
    After(Wire, Wire),
}

impl Gate {
    /// In the order in which its form lists them.
    pub fn operands(self, circuit: &Circuit) -> impl Iterator<Item = Wire> {
        let (plain, list) = match self {
            Self::Constant(_) | Self::Held | Self::Start(_) => ([None; 3], None),
            Self::Alias(a)
            | Self::Part { whole: a, .. }
            | Self::Is(a, _)
            | Self::Unary(_, a)
            | Self::Cast(_, a)
            | Self::Repeat { element: a, .. }
            | Self::Offset { index: a, .. } => ([Some(a), None, None], None),
            Self::Logic { left: a, right: b, .. }
            | Self::Binary(_, a, b)
            | Self::Equal(a, b, _)
            | Self::Element { array: a, offset: b, .. }
            | Self::After(a, b) => ([Some(a), Some(b), None], None),
            Self::If(a, b, c) => ([Some(a), Some(b), Some(c)], None),
            Self::Select(a, list) => ([Some(a), None, None], Some(list)),
            Self::Apply(_, list) | Self::Build(list) | Self::Update(list) => {
                ([None; 3], Some(list))
            }
        };
        let listed = list.into_iter().flat_map(|list| circuit.list(list));
        plain.into_iter().flatten().chain(listed.map(|operand| operand.0))
    }
}

/// Actions for the ticks at which `active` is true.
#[derive(Debug)]
pub struct Group {
    pub active: Wire,
    /// The [`Gate::Start`] of the call that it is in, if that runs only when a result is read.
    pub call: Wire,
    /// Computed though nothing may read them, so that their faults show. Nothing reads one while
    /// the group is idle.
    pub computed: Vec<Wire>,
    /// They turn `nil` if `active` is.
    pub memories: Vec<Memory>,
    /// The positions in [`Circuit::flags`] of those that can change.
    pub(super) flags: Vec<usize>,
    /// Positions in [`Circuit::checks`].
    pub(super) checks: Vec<usize>,
    pub(super) dispatches: Vec<Dispatch>,
}

impl Group {
    pub(super) fn new(active: Wire, call: Wire) -> Self {
        Self {
            active,
            call,
            computed: Vec::new(),
            memories: Vec::new(),
            flags: Vec::new(),
            checks: Vec::new(),
            dispatches: Vec::new(),
        }
    }
}

/// Has the tick go through the sweep at the position of a tag, or through all for `nil`. The
/// others would do nothing, so this only saves time.
#[derive(Debug)]
pub(super) struct Dispatch {
    pub(super) selector: Wire,
    pub(super) sweeps: Vec<Option<Sweep>>,
}

/// The type of one leaf of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leaf {
    /// A `bool` or an enum, with its number of values.
    Tag(u32),
    Number(Number),
}

/// Its two buffers take turns, so that a tick reads the old value after it has stored the new.
#[derive(Clone, Copy, Debug)]
pub struct Memory {
    pub held: Wire,
    pub next: Wire,
    /// The first holds its start. One that starts as `nil` is stored before it is read.
    pub buffers: Address,
    pub width: u32,
    /// A position in [`Circuit::shapes`].
    pub shape: u32,
}

/// An assertion or a property.
#[derive(Clone, Copy, Debug)]
pub struct Check {
    /// True while the check is idle.
    pub holds: Wire,
    pub site: Site,
}

/// A place in the program, for a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub node: Name,
    pub subject: Subject,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Subject {
    Equation(Name),
    Assertion,
    Property(Name),
    /// The condition of a block, or a call with no results.
    Other,
}

/// A flow of the main node.
#[derive(Clone, Copy, Debug)]
pub struct Port {
    pub value: Wire,
    pub present: Wire,
    pub width: u32,
}

#[derive(Debug, Default)]
pub struct Circuit {
    pub gates: Vec<Gate>,
    /// For each gate, the room for its value, if it needs any.
    pub homes: Vec<Address>,
    /// As they are before the first tick.
    pub scalars: Vec<Scalar>,
    /// Each with its width.
    pub operands: Vec<(Wire, u32)>,
    pub functions: Vec<Function>,
    pub groups: Vec<Group>,
    /// Lists of positions in `groups`: one for the main node, and one for each branch, each state,
    /// each reset and each call of a node with no memory.
    pub(super) sweeps: Vec<Vec<usize>>,
    /// The memories that tell the first tick of a clock. Each takes its `next` at every tick.
    pub flags: Vec<Memory>,
    /// The leaves of the types that memories have.
    pub shapes: Vec<Vec<Leaf>>,
    pub checks: Vec<Check>,
    /// Of the gates that can fail, in order.
    pub sites: Vec<(Wire, Site)>,
}

impl Circuit {
    pub fn list(&self, list: List) -> &[(Wire, u32)] {
        &self.operands[list.start as usize..][..list.length as usize]
    }

    pub fn site(&self, wire: Wire) -> Option<Site> {
        let position = self.sites.binary_search_by_key(&wire.0, |(wire, _)| wire.0).ok()?;
        Some(self.sites[position].1)
    }
}
