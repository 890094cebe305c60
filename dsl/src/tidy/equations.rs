//! A node without groups: each equation has its clock, and each flow one equation.

use crate::normal::{
    Branch, Expr, ExprKind, Tag, Type,
    clock::{Clock, ClockTree},
};
use cocompiler_source::{Name, Span};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(super) type Term<'a> = &'a Expr<'a>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Input,
    Output,
    /// A local whose name means something to the reader.
    Named,
    Anonymous,
    /// What one branch gives for this merged flow.
    Version(Name),
}

#[derive(Clone, Copy)]
pub(super) struct Flow {
    pub ty: Type,
    pub clock: Clock,
    pub kind: Kind,
    pub span: Span,
}

impl Flow {
    pub fn may_vanish(&self) -> bool {
        matches!(self.kind, Kind::Anonymous | Kind::Version(_))
    }

    pub fn is_interface(&self) -> bool {
        matches!(self.kind, Kind::Input | Kind::Output)
    }
}

/// A `reset` block, by its position in [`Body::resets`].
pub(super) type ResetId = usize;

pub(super) struct Equation<'a> {
    pub targets: Vec<Name>,
    pub rhs: Rhs<'a>,
    pub clock: Clock,
    /// The resets of its memory, outermost first.
    pub resets: Vec<ResetId>,
    pub span: Span,
}

impl<'a> Equation<'a> {
    pub fn new(targets: Vec<Name>, rhs: Rhs<'a>, clock: Clock, span: Span) -> Self {
        Self { targets, rhs, clock, resets: Vec::new(), span }
    }
}

pub(super) enum Rhs<'a> {
    Value(Term<'a>),
    /// The array, the index and the value.
    Update([Term<'a>; 3]),
    Fill(Term<'a>),
    Concat(Vec<Piece<'a>>),
    /// The start, and the next value.
    Delay([Term<'a>; 2]),
    Call(Call<'a>),
    /// A flow, and a branch for each of its values.
    Merge(Term<'a>, Vec<(Tag, Term<'a>)>),
    /// The results of `call` if `subject` is `holds`, else `others`.
    Either {
        subject: Term<'a>,
        holds: bool,
        call: Call<'a>,
        others: Vec<Term<'a>>,
    },
    /// A property with its label, or an assertion.
    Check(Option<Name>, Term<'a>),
    /// The condition of a `reset` block.
    Reset(ResetId, Term<'a>),
    /// Stands for the block of the group on this flow, which an automaton does not read.
    Block(Name, Option<Term<'a>>),
    /// A transition out of the state whose clock it is on, or else a choice of the state in which
    /// the automaton on the flow `starts` starts.
    Until {
        condition: Term<'a>,
        target: Name,
        restarts: bool,
        starts: Option<Name>,
    },
}

/// Some neighbouring elements of an array.
#[derive(Clone, Copy)]
pub(super) enum Piece<'a> {
    Element(Term<'a>),
    Slice { array: Term<'a>, first: u32, length: u32 },
}

#[derive(Clone)]
pub(super) struct Call<'a> {
    pub callee: Name,
    /// The name of an iterator, and its number of rounds.
    pub iterator: Option<(&'static str, u32)>,
    pub restart: Option<Term<'a>>,
    pub args: Vec<Argument<'a>>,
    /// In a branch of an `if` it would run only when that is taken, and on any clock alike.
    pub is_lazy: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Argument<'a> {
    pub value: Term<'a>,
    pub clock: Clock,
    /// The callee samples other inputs or outputs by it.
    pub is_clock: bool,
}

impl<'a> Rhs<'a> {
    pub fn terms(&self) -> Vec<Term<'a>> {
        let of_call = |call: &Call<'a>| -> Vec<_> {
            call.args.iter().map(|arg| arg.value).chain(call.restart).collect()
        };
        match self {
            Self::Value(term) | Self::Fill(term) | Self::Check(_, term) => vec![term],
            Self::Reset(_, condition) | Self::Until { condition, .. } => vec![condition],
            Self::Block(_, subject) => Vec::from_iter(*subject),
            Self::Update(terms) => terms.to_vec(),
            Self::Delay(terms) => terms.to_vec(),
            Self::Concat(pieces) => pieces
                .iter()
                .map(|&(Piece::Element(term) | Piece::Slice { array: term, .. })| term)
                .collect(),
            Self::Call(call) => of_call(call),
            Self::Merge(subject, branches) => {
                branches.iter().map(|&(_, term)| term).chain([*subject]).collect()
            }
            Self::Either { subject, call, others, .. } => {
                [&of_call(call), others, &[*subject][..]].concat()
            }
        }
    }

    /// Visits each flow that it reads, once for each read.
    pub fn reads(&self, visit: &mut impl FnMut(Name)) {
        self.terms().into_iter().for_each(|term| term.reads(visit));
    }

    /// Whether it is `true fby false`.
    pub fn is_first_tick(&self) -> bool {
        matches!(self, Self::Delay([start, next])
            if (start.kind, next.kind) == (ExprKind::Bool(true), ExprKind::Bool(false)))
    }

    /// Whether it is a delay of a leaf that starts with a leaf.
    pub fn is_short_delay(&self) -> bool {
        matches!(self, Self::Delay(terms) if terms.iter().all(|term| term.is_leaf()))
    }

    /// Whether it must run on exactly the ticks of its clock.
    pub fn is_timed(&self) -> bool {
        matches!(self, Self::Delay(_) | Self::Call(Call { is_lazy: false, .. }))
    }
}

/// A clock, and the flow that samples it.
pub(super) type GroupId = (Clock, Name);

/// All the sub-clocks that one flow makes of a clock.
#[derive(Default)]
pub(super) struct Group<'a> {
    /// In the order of the source.
    pub branches: IndexMap<Tag, (Clock, Span), FxBuildHasher>,
    /// The labels that each [`Tag::Branch`] stands for.
    pub labels: Option<&'a [Branch<'a>]>,
    /// If it is an automaton, the state in which that starts.
    pub initially: Option<Name>,
    /// The resets around all its memories, outermost first. `None` if it has no memory.
    pub resets: Option<Vec<ResetId>>,
    pub span: Span,
}

pub(super) struct Body<'a> {
    pub flows: IndexMap<Name, Flow, FxBuildHasher>,
    /// A flow that may vanish is defined before it is read, unless by a delay.
    pub equations: Vec<Equation<'a>>,
    pub clocks: ClockTree,
    pub groups: FxHashMap<GroupId, Group<'a>>,
    /// The clock of each reset.
    pub resets: Vec<Clock>,
}

impl Body<'_> {
    /// The group that `clock` is a branch of.
    pub fn group_of(&self, clock: Clock) -> Option<GroupId> {
        self.clocks.parent(clock).map(|(parent, sample)| (parent, sample.flow))
    }

    /// The merged flow that `name` is a version of, else `name`.
    pub fn whole(&self, name: Name) -> Name {
        if let Kind::Version(whole) = self.flows[&name].kind { whole } else { name }
    }

    /// How often each flow is read. One that samples a clock counts once for each merge.
    pub fn count_reads(&self) -> FxHashMap<Name, usize> {
        let mut counts = FxHashMap::default();
        for equation in &self.equations {
            equation.rhs.reads(&mut |name| *counts.entry(name).or_default() += 1);
        }
        counts
    }

    /// The position of the equation of each flow.
    pub fn definitions(&self) -> FxHashMap<Name, usize> {
        let all = self.equations.iter().enumerate();
        all.flat_map(|(at, equation)| equation.targets.iter().map(move |&name| (name, at)))
            .collect()
    }

    pub fn retain(&mut self, is_kept: &[bool]) {
        let mut is_kept = is_kept.iter();
        self.equations.retain(|_| is_kept.next() != Some(&false));
    }
}
