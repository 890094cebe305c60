//! A node between desugaring and scheduling: simple equations on explicit clocks, in no order.

use super::{Context, inlining::Site, memory::Memory, terms::Term};
use crate::{
    check::ir,
    normal::{
        Expr, ExprKind, Instance, Role, Tag, Type,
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
    /// With no `start`, it is nil on the first ticks of its epoch.
    Delay {
        flow: Var,
        start: Option<Term<'a>>,
        next: Term<'a>,
        reset: Option<ResetId>,
    },
    /// A property with its label, or an assertion.
    Check(Option<Name>, Term<'a>),
    /// Starts the memories within a reset afresh, if its condition holds.
    Reset(ResetId, Term<'a>),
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
    /// `array`, with `length` elements from `at` on replaced by those of `source` from `from` on.
    Splice {
        array: Term<'a>,
        at: u32,
        source: Term<'a>,
        from: u32,
        length: u32,
    },
    Call(Box<Call<'a>>),
    /// A flow, and a branch for each of its values.
    Merge(Var, Vec<Arm<'a>>),
}

pub(super) struct Arm<'a> {
    pub tag: Tag,
    pub rhs: Rhs<'a>,
    /// Of the equation that it stands for, if the source has one.
    pub span: Span,
}

impl<'a> Arm<'a> {
    pub fn new(tag: Tag, rhs: Rhs<'a>) -> Self {
        Self { tag, rhs, span: Span::NONE }
    }
}

pub(super) struct Call<'a> {
    pub callee: Name,
    /// `None` for an external function.
    pub node: Option<(ir::NodeId, Site)>,
    pub instance: Option<Instance>,
    /// It is an iterator, and this is how it calls its callee.
    pub iteration: Option<ir::Iteration>,
    pub restart: Option<Term<'a>>,
    pub args: Vec<Term<'a>>,
    pub has_memory: bool,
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
            Self::Splice { array, source, .. } => [array, source].into_iter().for_each(term),
            Self::Call(ref call) => call.restart.iter().chain(&call.args).for_each(|arg| term(arg)),
            Self::Merge(flow, ref branches) => {
                subject(flow.name);
                branches.iter().for_each(|arm| arm.rhs.visit(term, subject));
            }
        }
    }

    pub fn calls(&self, visit: &mut impl FnMut(&Call<'a>)) {
        match self {
            Self::Call(call) => visit(call),
            Self::Merge(_, branches) => branches.iter().for_each(|arm| arm.rhs.calls(visit)),
            _ => {}
        }
    }
}

impl<'a> Step<'a> {
    fn visit(&self, term: &mut impl FnMut(Term<'a>), flow: &mut impl FnMut(Name)) {
        match self.kind {
            StepKind::Define(_, ref rhs) => rhs.visit(term, flow),
            StepKind::Delay { start, next, .. } => start.into_iter().chain([next]).for_each(term),
            StepKind::Check(_, condition) | StepKind::Reset(_, condition) => term(condition),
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
            StepKind::Check(..) | StepKind::Reset(..) | StepKind::Present(_) => &[],
        }
    }

    /// Visits the innermost reset of each memory that it has.
    pub fn resets(&self, visit: &mut impl FnMut(ResetId)) {
        match &self.kind {
            StepKind::Delay { reset, .. } => reset.iter().copied().for_each(visit),
            StepKind::Define(_, rhs) => rhs.calls(&mut |call| {
                call.reset.into_iter().filter(|_| call.has_memory).for_each(&mut *visit);
            }),
            _ => {}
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
    /// For each flow that picks a branch by labels, those of each branch. The last may have none.
    pub labels: FxHashMap<Name, Vec<&'a [Expr<'a>]>>,
    /// Where the source has the block on a flow, and the branch for each tag.
    pub block_spans: FxHashMap<(Name, Option<Tag>), Span>,
    /// The flows that stand for a merged one within a branch, each with that one.
    pub versions: FxHashMap<Name, Name>,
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
            labels: FxHashMap::default(),
            block_spans: FxHashMap::default(),
            versions: FxHashMap::default(),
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

    /// The tag of each sub-clock that `flow` makes.
    pub fn tags(&self, flow: Var) -> Vec<Tag> {
        match self.labels.get(&flow.name) {
            Some(branches) => (0..branches.len() as u32).map(Tag::Branch).collect(),
            None => self.context.globals.tags(flow.ty),
        }
    }

    /// The sub-clock of `parent` on which `flow` is `tag`.
    pub fn sub_clock(&mut self, parent: Clock, flow: Var, tag: Tag) -> Clock {
        let labelled = self.labels.get(&flow.name).map(Vec::len);
        if labelled.unwrap_or_else(|| self.context.globals.tag_count(flow.ty)) == 1 {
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
                Arm::new(tag, own.unwrap_or_else(|| Rhs::Value(globals.zero(term.ty))))
            };
            rhs = Rhs::Merge(subject, self.tags(subject).into_iter().map(branch).collect());
        }
        self.hoist(rhs, term.ty, fast, term.span)
    }

    /// The merge on `clock` of one term for each value of `subject`, in their order.
    pub fn merge(&mut self, subject: Var, clock: Clock, branches: Vec<Term<'a>>) -> Rhs<'a> {
        if let [only] = branches[..] {
            return Rhs::Value(only);
        }
        let tags = self.tags(subject);
        let branches = tags
            .into_iter()
            .zip(branches)
            .map(|(tag, term)| Arm::new(tag, Rhs::Value(term)))
            .collect();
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
