//! Clocks, as a tree whose root is the base clock of a node.

use cocompiler_source::Name;
use rustc_hash::FxHashMap;
use std::{fmt, hash::Hash};

/// The value that a flow must have for a sub-clock to tick.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tag {
    /// Of a `bool` flow.
    Bool(bool),
    /// Of a flow of an enum type.
    Enumerator(Name),
    /// Any label of the branch at this position, where the branches are not one for each
    /// enumerator. The last takes the values that no label has.
    Branch(u32),
}

/// One step from a clock to a sub-clock: the ticks on which `flow` is `tag`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sample<F = Name> {
    /// The flow that decides.
    pub flow: F,
    /// The value that it must have.
    pub tag: Tag,
}

impl fmt::Display for Sample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.tag {
            Tag::Bool(true) => write!(f, "{}", self.flow),
            Tag::Bool(false) => write!(f, "not {}", self.flow),
            Tag::Enumerator(tag) => write!(f, "{tag}({})", self.flow),
            Tag::Branch(position) => write!(f, "branch {} of {}", position + 1, self.flow),
        }
    }
}

/// A clock of a [`ClockTree`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Clock(u32);

impl Clock {
    pub const BASE: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
struct SubClock<F> {
    parent: Clock,
    sample: Sample<F>,
    depth: usize,
}

/// The clocks of one node, each held once. `F` names its flows.
#[derive(Clone, Debug)]
pub(crate) struct ClockTree<F = Name> {
    clocks: Vec<SubClock<F>>,
    known: FxHashMap<(Clock, Sample<F>), Clock>,
}

impl<F> Default for ClockTree<F> {
    fn default() -> Self {
        Self { clocks: Vec::new(), known: FxHashMap::default() }
    }
}

impl<F: Copy + Eq + Hash> ClockTree<F> {
    /// The sub-clock of `parent` on which `flow` is `tag`.
    pub fn on(&mut self, parent: Clock, flow: F, tag: Tag) -> Clock {
        let (sample, depth) = (Sample { flow, tag }, self.depth(parent) + 1);
        *self.known.entry((parent, sample)).or_insert_with(|| {
            self.clocks.push(SubClock { parent, sample, depth });
            Clock(self.clocks.len() as u32)
        })
    }

    /// Each clock, after the one that it samples.
    pub fn all(&self) -> impl DoubleEndedIterator<Item = Clock> + use<F> {
        (0..=self.clocks.len() as u32).map(Clock)
    }

    fn get(&self, clock: Clock) -> Option<&SubClock<F>> {
        self.clocks.get(clock.index().checked_sub(1)?)
    }

    /// The clock that `clock` samples, and how. `None` for the base clock.
    pub fn parent(&self, clock: Clock) -> Option<(Clock, Sample<F>)> {
        self.get(clock).map(|sub| (sub.parent, sub.sample))
    }

    /// How many samplings lead to `clock`.
    pub fn depth(&self, clock: Clock) -> usize {
        self.get(clock).map_or(0, |sub| sub.depth)
    }

    /// The samplings that lead to `clock`, innermost first, each with the clock that it samples.
    pub fn ancestry(&self, clock: Clock) -> impl Iterator<Item = (Clock, Sample<F>)> {
        std::iter::successors(self.parent(clock), |&(parent, _)| self.parent(parent))
    }

    /// The samplings that lead to `clock`, outermost first.
    pub fn path(&self, clock: Clock) -> Vec<Sample<F>> {
        let mut path: Vec<_> = self.ancestry(clock).map(|(_, sample)| sample).collect();
        path.reverse();
        path
    }

    /// The slower of two clocks, of which one is within the other.
    pub fn slower(&self, a: Clock, b: Clock) -> Clock {
        if self.depth(a) < self.depth(b) { b } else { a }
    }

    /// Whether `slow` is `fast` or one of its sub-clocks.
    pub fn is_within(&self, slow: Clock, fast: Clock) -> bool {
        slow == fast || fast == Clock::BASE || self.ancestry(slow).any(|(parent, _)| parent == fast)
    }
}

impl ClockTree {
    /// `clock` in words, for a message.
    pub fn describe(&self, clock: Clock) -> String {
        if clock == Clock::BASE {
            return "on every tick".into();
        }
        let steps: Vec<_> = self.path(clock).iter().map(Sample::to_string).collect();
        format!("only when `{}`", steps.join("` and `"))
    }
}

/// The clock of each flow of one node.
#[derive(Clone, Debug, Default)]
pub struct Clocks {
    pub(crate) tree: ClockTree,
    /// The flows that are not on the base clock.
    pub(crate) sampled: FxHashMap<Name, Clock>,
}

impl Clocks {
    /// What must hold for `flow` to be present, outermost first: nothing for the base clock.
    pub fn of(&self, flow: Name) -> Vec<Sample> {
        self.tree.path(self.clock(flow))
    }

    pub(crate) fn clock(&self, flow: Name) -> Clock {
        self.sampled.get(&flow).copied().unwrap_or(Clock::BASE)
    }
}
