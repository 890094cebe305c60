//! A node between desugaring and scheduling: simple equations on explicit clocks, in no order.

use super::{Context, inlining::Site, memory::Memory, terms::Term};
use crate::{
    check::ir,
    normal::{
        ExprKind, Instance, Role, Tag, Type,
        clock::{Clock, ClockTree},
        names::Names,
    },
};
use cocompiler_source::{Name, Span};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    Input,
    Output,
    /// A local flow of the source.
    Named,
    /// Made here. It may vanish into its only reader.
    Made,
    Delay,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Var {
    pub name: Name,
    pub ty: Type,
    pub clock: Clock,
    pub origin: Origin,
    pub span: Span,
}

/// A `reset` block or a `restart`, by its position in [`Memory`].
pub(super) type ResetId = usize;

/// Where a memory lives. All memories of one epoch have the same first ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Epoch {
    pub clock: Clock,
    /// The innermost reset around it.
    pub reset: Option<ResetId>,
}

pub(super) struct Step<'a> {
    pub kind: StepKind<'a>,
    pub clock: Clock,
    pub span: Span,
}

pub(super) enum StepKind<'a> {
    /// Only a call defines no flow or several.
    Define(&'a [Var], Rhs<'a>),
    /// With no `start`, it is nil on the first ticks of the epoch that `reset` gives.
    Delay {
        flow: Var,
        start: Option<Term<'a>>,
        next: Term<'a>,
        reset: Option<ResetId>,
    },
    /// A property with its label, or an assertion.
    Check(Option<Name>, Term<'a>),
    Present(Var),
}

pub(super) enum Rhs<'a> {
    Value(Term<'a>),
    Update {
        array: Term<'a>,
        index: Term<'a>,
        value: Term<'a>,
    },
    Fill(Term<'a>),
    Call(Box<Call<'a>>),
    /// A flow, and a branch for each of its values.
    Merge(Var, Vec<(Tag, Rhs<'a>)>),
}

pub(super) struct Call<'a> {
    pub callee: Name,
    /// `None` for an external function.
    pub node: Option<(ir::NodeId, Site)>,
    pub instance: Option<Name>,
    pub restart: Option<Term<'a>>,
    pub args: Vec<Term<'a>>,
    /// The innermost reset of the callee's memory.
    pub reset: Option<ResetId>,
}

impl<'a> Rhs<'a> {
    /// Visits its terms, and with `subject` the flow of each merge.
    fn visit(&self, term: &mut impl FnMut(Term<'a>), subject: &mut impl FnMut(Name)) {
        match *self {
            Self::Value(value) | Self::Fill(value) => term(value),
            Self::Update { array, index, value } => {
                [array, index, value].into_iter().for_each(term)
            }
            Self::Call(ref call) => call.restart.iter().chain(&call.args).for_each(|arg| term(arg)),
            Self::Merge(flow, ref branches) => {
                subject(flow.name);
                branches.iter().for_each(|(_, branch)| branch.visit(term, subject));
            }
        }
    }

    pub fn calls(&self, visit: &mut impl FnMut(&Call<'a>)) {
        match self {
            Self::Call(call) => visit(call),
            Self::Merge(_, branches) => branches.iter().for_each(|(_, rhs)| rhs.calls(visit)),
            _ => {}
        }
    }
}

impl<'a> Step<'a> {
    fn visit(&self, term: &mut impl FnMut(Term<'a>), flow: &mut impl FnMut(Name)) {
        match self.kind {
            StepKind::Define(_, ref rhs) => rhs.visit(term, flow),
            StepKind::Delay { start, next, .. } => start.into_iter().chain([next]).for_each(term),
            StepKind::Check(_, condition) => term(condition),
            StepKind::Present(var) => flow(var.name),
        }
    }

    /// Visits its outermost terms.
    pub fn terms(&self, visit: &mut impl FnMut(Term<'a>)) {
        self.visit(visit, &mut |_| {});
    }

    /// Appends each flow that it reads, those of its clock too, once for each read.
    pub fn reads(&self, clocks: &ClockTree, reads: &mut Vec<Name>) {
        let mut subjects = Vec::new();
        reads.extend(clocks.ancestry(self.clock).map(|(_, sample)| sample.flow));
        self.visit(&mut |term| term.reads(&mut |name| reads.push(name)), &mut |name| {
            subjects.push(name);
        });
        reads.append(&mut subjects);
    }

    /// The flows that it defines, by a delay or not.
    pub fn targets(&self) -> &[Var] {
        match &self.kind {
            StepKind::Define(targets, _) => targets,
            StepKind::Delay { flow, .. } => std::slice::from_ref(flow),
            StepKind::Check(..) | StepKind::Present(_) => &[],
        }
    }
}

/// A node under construction.
pub(super) struct Flat<'c, 'a, 'p> {
    pub context: &'c mut Context<'a, 'p>,
    pub names: Names<'p>,
    pub clocks: ClockTree,
    /// In the order in which they are declared.
    pub vars: IndexMap<Name, Var, FxBuildHasher>,
    pub instances: Vec<Instance>,
    pub steps: Vec<Step<'a>>,
    pub memory: Memory<'a>,
    /// Copies of sampled flows on faster clocks.
    widened: FxHashMap<(Name, Clock), Var>,
}

impl<'c, 'a, 'p> Flat<'c, 'a, 'p> {
    pub fn new(context: &'c mut Context<'a, 'p>) -> Self {
        Self {
            names: Names::within(&context.globals.reserved.names),
            context,
            clocks: ClockTree::default(),
            vars: IndexMap::default(),
            instances: Vec::new(),
            steps: Vec::new(),
            memory: Memory::default(),
            widened: FxHashMap::default(),
        }
    }

    pub fn terms(&self, span: Span) -> super::terms::Terms<'a, 'p> {
        self.context.globals.terms.at(span)
    }

    /// Declares a flow whose name is already taken for it.
    pub fn declare(&mut self, var: Var) -> Var {
        self.vars.insert(var.name, var);
        var
    }

    /// Declares a flow with a free name like `name`.
    pub fn named(&mut self, name: &str, origin: Origin, ty: Type, clock: Clock, span: Span) -> Var {
        let name = self.names.fresh(Name::new(name));
        self.declare(Var { name, ty, clock, origin, span })
    }

    pub fn temporary(&mut self, ty: Type, clock: Clock, span: Span) -> Var {
        let name = self.names.temporary();
        self.declare(Var { name, ty, clock, origin: Origin::Made, span })
    }

    /// The flow that `term` is.
    pub fn var(&self, term: Term<'a>) -> Option<Var> {
        self.vars.get(&term.flow()?).copied()
    }

    /// `var` as a term, for a place where it can be read.
    pub fn term(&self, var: Var, span: Span) -> Term<'a> {
        let role = match var.origin {
            Origin::Output => Role::Output,
            Origin::Delay => Role::Delayed,
            Origin::Input | Origin::Named | Origin::Made => Role::Local,
        };
        self.terms(span).make(ExprKind::Flow(role, var.name), var.ty)
    }

    pub fn define(&mut self, var: Var, rhs: Rhs<'a>, span: Span) {
        let targets = std::slice::from_ref(&*self.terms(span).arena.alloc(var));
        self.steps.push(Step { kind: StepKind::Define(targets, rhs), clock: var.clock, span });
    }

    /// A new temporary that `rhs` defines.
    pub fn hoist(&mut self, rhs: Rhs<'a>, ty: Type, clock: Clock, span: Span) -> Var {
        let var = self.temporary(ty, clock, span);
        self.define(var, rhs, span);
        var
    }

    /// A flow with the value of `term`, which is computed on `clock`.
    pub fn flow_of(&mut self, term: Term<'a>, clock: Clock) -> Var {
        self.var(term).unwrap_or_else(|| self.hoist(Rhs::Value(term), term.ty, clock, term.span))
    }

    /// The sub-clock of `parent` on which `flow` is `tag`.
    pub fn sub_clock(&mut self, parent: Clock, flow: Var, tag: Tag) -> Clock {
        if self.context.globals.tag_count(flow.ty) == 1 {
            return parent;
        }
        let flow = self.readable(flow, parent);
        self.clocks.on(parent, flow.name, tag)
    }

    /// `var`, or a copy of it that can be read on `clock`. The caller knows that `var` is present
    /// whenever `clock` ticks, but the two may be sampled in different orders.
    pub fn readable(&mut self, var: Var, clock: Clock) -> Var {
        if self.clocks.is_within(clock, var.clock) {
            return var;
        }
        let shared = self.shared_clock(var.clock, clock);
        if let Some(&wide) = self.widened.get(&(var.name, shared)) {
            return wide;
        }
        let wide = self.widen(self.term(var, var.span), var.clock, shared);
        self.widened.insert((var.name, shared), wide);
        wide
    }

    /// The slowest clock that both are within.
    pub fn shared_clock(&self, mut a: Clock, mut b: Clock) -> Clock {
        while a != b {
            let deeper = if self.clocks.depth(a) < self.clocks.depth(b) { &mut b } else { &mut a };
            *deeper = self.clocks.parent(*deeper).map_or(Clock::BASE, |(parent, _)| parent);
        }
        a
    }

    /// A flow on `fast` that is `term` when `slow` ticks, and zero otherwise.
    pub fn widen(&mut self, term: Term<'a>, slow: Clock, fast: Clock) -> Var {
        let globals = &self.context.globals;
        let levels = self.clocks.depth(slow) - self.clocks.depth(fast);
        let mut rhs = Rhs::Value(term);
        for (_, sample) in self.clocks.ancestry(slow).take(levels) {
            let (subject, mut inner) = (self.vars[&sample.flow], Some(rhs));
            let branch = |tag| {
                let own = inner.take_if(|_| tag == sample.tag);
                (tag, own.unwrap_or_else(|| Rhs::Value(globals.zero(term.ty))))
            };
            rhs = Rhs::Merge(subject, globals.tags(subject.ty).into_iter().map(branch).collect());
        }
        self.hoist(rhs, term.ty, fast, term.span)
    }

    /// The merge on `clock` of one term for each value of `subject`, in their order.
    pub fn merge(&mut self, subject: Var, clock: Clock, branches: Vec<Term<'a>>) -> Rhs<'a> {
        if let [only] = branches[..] {
            return Rhs::Value(only);
        }
        let tags = self.context.globals.tags(subject.ty);
        let branches = tags.into_iter().zip(branches.into_iter().map(Rhs::Value)).collect();
        Rhs::Merge(self.readable(subject, clock), branches)
    }

    /// Whether `flow` is `tag`.
    pub fn test(&self, flow: Var, tag: Tag, span: Span) -> Term<'a> {
        let (terms, term) = (self.terms(span), self.term(flow, span));
        match tag {
            Tag::Bool(true) => term,
            Tag::Bool(false) => terms.not(term),
            Tag::Enumerator(_) | Tag::Branch(_) => {
                let tag = self.context.globals.literal_tag(flow.ty, tag);
                terms.binary(crate::normal::BinaryOp::Eq, term, tag)
            }
        }
    }
}
