//! The parts of equations.

use super::{
    Branch, Call, Equation, EquationKind, Expr, ExprKind, Memory, Node, Run, Tag, UnaryOp,
};
use bumpalo::Bump;
use cocompiler_source::Name;

/// A `When` or a `Case`, seen alike.
pub(crate) struct Group<'a> {
    /// The clock, without its negation.
    pub subject: &'a Expr<'a>,
    pub branches: Vec<(Tag, &'a [Equation<'a>])>,
}

/// The arguments and results of an iterator, by what they are for.
pub(crate) struct Round<'a> {
    /// The callee takes the number of the round first.
    pub is_numbered: bool,
    /// The flow that says whether to go on.
    pub more: Option<&'a Expr<'a>>,
    pub starts: &'a [Expr<'a>],
    /// One for each start.
    pub accumulators: &'a [Expr<'a>],
    /// Elements of arrays, and values that every round takes whole.
    pub others: &'a [Expr<'a>],
    /// The elements of the arrays that are built.
    pub elements: &'a [Expr<'a>],
}

impl<'a> Round<'a> {
    /// `None` if `call` lacks a result or a start.
    pub fn of(call: &Call<'a>, counter: Name, can_stop: bool) -> Option<Self> {
        let is_numbered = call.args.first().is_some_and(|arg| arg.flow() == Some(counter));
        let (more, results) = call.results.split_at_checked(can_stop.into())?;
        let count = results.iter().take_while(|result| result.flow().is_some()).count();
        let (accumulators, elements) = results.split_at(count);
        let (starts, others) = call.args[is_numbered.into()..].split_at_checked(count)?;
        Some(Self { is_numbered, more: more.first(), starts, accumulators, others, elements })
    }
}

impl<'a> Expr<'a> {
    /// The `a` of `a[counter]`.
    pub(crate) fn iterated(&self, counter: Name) -> Option<&'a Self> {
        match self.kind {
            ExprKind::Index(array, index) if index.flow() == Some(counter) => Some(array),
            _ => None,
        }
    }
}

impl<'a> Node<'a> {
    /// Visits each equation, and all within it.
    pub(crate) fn walk(&self, visit: &mut impl FnMut(&Equation<'a>)) {
        self.equations.iter().for_each(|equation| equation.walk(visit));
    }

    /// The position from which all its equations are delays.
    pub(crate) fn delays_from(&self) -> usize {
        let is_other =
            |equation: &Equation<'_>| !matches!(equation.kind, EquationKind::Delay { .. });
        self.equations.iter().rposition(is_other).map_or(0, |last| last + 1)
    }
}

impl<'a> Equation<'a> {
    /// This equation as a group, if it is one.
    pub(crate) fn group(&self) -> Option<Group<'a>> {
        match self.kind {
            EquationKind::When { clock, then, otherwise } => {
                let (subject, holds) = match clock.kind {
                    ExprKind::Unary(UnaryOp::Not, subject) => (subject, false),
                    _ => (clock, true),
                };
                let branches = vec![(Tag::Bool(holds), then), (Tag::Bool(!holds), otherwise)];
                Some(Group { subject, branches })
            }
            EquationKind::Case { clock: subject, branches, otherwise } => {
                let by_enumerator = |branch: &Branch<'a>| match (branch.labels, otherwise) {
                    (&[Expr { kind: ExprKind::Enumerator(tag), .. }], None) => {
                        Some((Tag::Enumerator(tag), branch.equations))
                    }
                    _ => None,
                };
                let by_position = || {
                    let bodies = branches.iter().map(|branch| branch.equations).chain(otherwise);
                    (0..).map(Tag::Branch).zip(bodies).collect()
                };
                let plain: Option<_> = branches.iter().map(by_enumerator).collect();
                let plain = plain.filter(|_| !branches.is_empty());
                Some(Group { subject, branches: plain.unwrap_or_else(by_position) })
            }
            _ => None,
        }
    }

    /// The equations of each branch, if this is a group.
    pub(crate) fn bodies(&self) -> impl Iterator<Item = &'a [Self]> + use<'a> {
        let (listed, rest): (&[Branch<'a>], _) = match self.kind {
            EquationKind::When { then, otherwise, .. } => (&[], [Some(then), Some(otherwise)]),
            EquationKind::Case { branches, otherwise, .. } => (branches, [otherwise, None]),
            _ => (&[], [None; 2]),
        };
        listed.iter().map(|branch| branch.equations).chain(rest.into_iter().flatten())
    }

    /// This equation with the equations of each branch replaced, in their order.
    pub(crate) fn map_bodies(
        mut self,
        arena: &'a Bump,
        mut map: impl FnMut(&'a [Self]) -> &'a [Self],
    ) -> Self {
        match &mut self.kind {
            EquationKind::When { then, otherwise, .. } => {
                (*then, *otherwise) = (map(then), map(otherwise));
            }
            EquationKind::Case { branches, otherwise, .. } => {
                let mapped =
                    |&branch: &Branch<'a>| Branch { equations: map(branch.equations), ..branch };
                *branches =
                    arena.alloc_slice_copy(&branches.iter().map(mapped).collect::<Vec<_>>());
                *otherwise = otherwise.map(map);
            }
            _ => {}
        }
        self
    }

    /// Visits this equation and all within it, outermost first.
    pub(crate) fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        self.bodies().flatten().for_each(|inner| inner.walk(visit));
    }

    /// The flows, or parts of flows, that it defines itself. A delay's flow is not among them.
    pub(crate) fn targets(&self) -> &'a [Expr<'a>] {
        use EquationKind::{Adopt, Define, Fill, Iterate, Splice, Update};
        match self.kind {
            Define { target, .. } | Adopt { target, .. } | Update { target, .. } => {
                std::slice::from_ref(target)
            }
            Fill { target, .. } | Splice { target, .. } => std::slice::from_ref(target),
            EquationKind::Call { call, .. } | Iterate { call, .. } => call.results,
            _ => &[],
        }
    }

    /// The expressions that it computes itself, those of its branches aside.
    pub(crate) fn terms(&self) -> impl Iterator<Item = &'a Expr<'a>> + use<'a> {
        use EquationKind::*;
        let (fixed, listed): ([Option<&'a Expr<'a>>; 3], &'a [Expr<'a>]) = match self.kind {
            Define { value: term, .. }
            | Adopt { input: term, .. }
            | Fill { value: term, .. }
            | Delay { next: term, .. }
            | Reset { condition: term, .. }
            | Assume { condition: term }
            | Property { condition: term, .. }
            | When { clock: term, .. }
            | Case { clock: term, .. } => ([Some(term), None, None], &[]),
            Update { array, index, value, .. } => ([array, index, value].map(Some), &[]),
            Splice { array, run, .. } => ([Some(array), Some(run.source), None], &[]),
            Call { call, restart: first } | Iterate { call, go: first, .. } => {
                ([first, None, None], call.args)
            }
            Present { .. } => ([None; 3], &[]),
        };
        fixed.into_iter().flatten().chain(listed)
    }

    /// Visits each flow that it reads itself, the indices in its targets too.
    pub(crate) fn reads(&self, visit: &mut impl FnMut(Name)) {
        self.terms().for_each(|term| term.reads(visit));
        if let EquationKind::Present { flow } = self.kind {
            visit(flow);
        }
        for target in self.targets().iter().filter(|target| target.flow().is_none()) {
            target.reads(visit);
        }
    }

    /// The delays and variables that it stores, and the memories that it resets.
    pub(crate) fn stores(&self) -> impl Iterator<Item = Name> + use<'a> {
        let (stored, memories): (_, &[Memory<'a>]) = match self.kind {
            EquationKind::Delay { flow, .. } => (Some(flow), &[]),
            EquationKind::Reset { memories, .. } => (None, memories),
            _ => (None, &[]),
        };
        let name = |memory: &Memory<'a>| match memory {
            Memory::Flow(flow, _) => flow.flow(),
            Memory::Instance(instance) => Some(instance.name),
        };
        stored.into_iter().chain(memories.iter().filter_map(name))
    }

    /// This equation with each flow that it names itself replaced by what `replace` gives, if anything.
    pub(crate) fn replace_flows(
        self,
        arena: &'a Bump,
        replace: impl Fn(Name) -> Option<ExprKind<'a>>,
    ) -> Self {
        let term = |term: &'a Expr<'a>| term.replace_flows(arena, &mut &replace);
        let mut new = self.map_terms(arena, term).map_targets(arena, term);
        match &mut new.kind {
            EquationKind::Delay { flow, .. } | EquationKind::Present { flow } => {
                if let Some(ExprKind::Flow(_, name)) = replace(*flow) {
                    *flow = name;
                }
            }
            EquationKind::Reset { memories, .. } => {
                let memory = |memory: &Memory<'a>| match *memory {
                    Memory::Flow(flow, start) => Memory::Flow(term(flow), start),
                    instance => instance,
                };
                *memories = arena.alloc_slice_fill_iter(memories.iter().map(memory));
            }
            _ => {}
        }
        new
    }

    /// This equation with each of [`Self::terms`] replaced.
    pub(crate) fn map_terms(
        mut self,
        arena: &'a Bump,
        mut map: impl FnMut(&'a Expr<'a>) -> &'a Expr<'a>,
    ) -> Self {
        use EquationKind::*;
        match &mut self.kind {
            Define { value: term, .. }
            | Adopt { input: term, .. }
            | Fill { value: term, .. }
            | Delay { next: term, .. }
            | Reset { condition: term, .. }
            | Assume { condition: term }
            | Property { condition: term, .. }
            | When { clock: term, .. }
            | Case { clock: term, .. } => *term = map(term),
            Update { array, index, value, .. } => {
                (*array, *index, *value) = (map(array), map(index), map(value));
            }
            Splice { array, run, .. } => {
                *array = map(array);
                *run = arena.alloc(Run { source: map(run.source), ..**run });
            }
            Call { call, restart: first } | Iterate { call, go: first, .. } => {
                *first = first.map(&mut map);
                *call =
                    arena.alloc(super::Call { args: map_list(arena, call.args, map), ..**call });
            }
            Present { .. } => {}
        }
        self
    }

    /// This equation with each of [`Self::targets`] replaced.
    pub(crate) fn map_targets(
        mut self,
        arena: &'a Bump,
        mut map: impl FnMut(&'a Expr<'a>) -> &'a Expr<'a>,
    ) -> Self {
        use EquationKind::{Adopt, Define, Fill, Iterate, Splice, Update};
        match &mut self.kind {
            Define { target, .. } | Adopt { target, .. } | Update { target, .. } => {
                *target = map(target);
            }
            Fill { target, .. } | Splice { target, .. } => *target = map(target),
            EquationKind::Call { call, .. } | Iterate { call, .. } => {
                *call = arena.alloc(Call { results: map_list(arena, call.results, map), ..**call });
            }
            _ => {}
        }
        self
    }
}

fn map_list<'a>(
    arena: &'a Bump,
    list: &'a [Expr<'a>],
    map: impl FnMut(&'a Expr<'a>) -> &'a Expr<'a>,
) -> &'a [Expr<'a>] {
    arena.alloc_slice_copy(&list.iter().map(map).copied().collect::<Vec<_>>())
}
