//! Finds the flows that may be nil.

use crate::{
    normal::{BinaryOp, ExprKind, Tag, UnaryOp, clock::Clock},
    normalise::{
        flat::{Arm, Call, Epoch, Flat, ResetId, Rhs, Step, StepKind},
        terms::Term,
    },
};
use cocompiler_source::Name;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// When a value may be nil.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Nil {
    Never,
    /// On the first ticks of `epoch` only. `is_zero` if its value in C is then zero.
    First {
        epoch: Epoch,
        is_zero: bool,
    },
    Maybe,
}

impl Nil {
    /// For a value that is computed from two.
    pub fn join(self, other: Self) -> Self {
        match (self, other) {
            (Self::Never, Self::Never) => Self::Never,
            (Self::First { epoch, .. }, Self::Never) | (Self::Never, Self::First { epoch, .. }) => {
                Self::First { epoch, is_zero: false }
            }
            (Self::First { epoch, .. }, Self::First { epoch: same, .. }) if epoch == same => {
                Self::First { epoch, is_zero: false }
            }
            _ => Self::Maybe,
        }
    }

    pub fn is_zero(self) -> bool {
        matches!(self, Self::First { is_zero: true, .. })
    }
}

/// What the conditions around a term say.
#[derive(Clone, Default)]
pub(super) struct Conditions {
    /// It is not a first tick of these.
    started: Vec<Epoch>,
    /// One of them may be nil, so that Lustre might not compute the term at all.
    pub in_doubt: bool,
}

#[derive(Default)]
pub(super) struct Analysis {
    /// Those that are not listed are never nil.
    flows: FxHashMap<Name, Nil>,
    /// The flows that tell the first ticks of an epoch, with the value that they have on them.
    flags: FxHashMap<Name, (Epoch, bool)>,
}

impl Analysis {
    pub fn of(flat: &Flat<'_, '_, '_>) -> Self {
        let mut analysis = Self::default();
        let is_source = |step: &Step<'_>| match &step.kind {
            StepKind::Delay { start, .. } => start.is_none(),
            StepKind::Define(_, Rhs::Call(call)) => call.node.is_some_and(|(callee, _)| {
                flat.context.summary(callee).nil.outputs.iter().any(|&nil| nil != Nil::Never)
            }),
            _ => false,
        };
        let mut is_queued: Vec<_> = flat.steps.iter().map(is_source).collect();
        let mut queue: VecDeque<_> = (0..flat.steps.len()).filter(|&at| is_queued[at]).collect();
        if queue.is_empty() {
            return analysis;
        }
        analysis.find_flags(flat);
        let readers = readers(flat);
        while let Some(position) = queue.pop_front() {
            is_queued[position] = false;
            let step = &flat.steps[position];
            for (var, nil) in step.targets().iter().zip(analysis.of_step(flat, step)) {
                let old = analysis.of_flow(var.name);
                let new = if old == Nil::Never || old == nil { nil } else { old.join(nil) };
                if new == old {
                    continue;
                }
                analysis.flows.insert(var.name, new);
                let first = readers.partition_point(|&(flow, _)| flow < var.name.index());
                let own =
                    readers[first..].iter().take_while(|&&(flow, _)| flow == var.name.index());
                let waiting = own.map(|&(_, reader)| reader);
                queue.extend(waiting.filter(|&at| !std::mem::replace(&mut is_queued[at], true)));
            }
        }
        analysis
    }

    pub fn finds_nothing(&self) -> bool {
        self.flows.is_empty()
    }

    pub fn of_flow(&self, name: Name) -> Nil {
        self.flows.get(&name).copied().unwrap_or(Nil::Never)
    }

    /// Also knows the flows in which the source keeps `true -> false`.
    fn find_flags(&mut self, flat: &Flat<'_, '_, '_>) {
        self.flags.extend(flat.memory.firsts.iter().map(|(&epoch, var)| (var.name, (epoch, true))));
        for step in &flat.steps {
            let flag = match step.kind {
                StepKind::Delay { start: Some(start), next, reset, .. } => {
                    match (start.kind, next.kind) {
                        (ExprKind::Bool(a), ExprKind::Bool(b)) if a != b => {
                            Some((Epoch { clock: step.clock, reset }, a))
                        }
                        _ => None,
                    }
                }
                StepKind::Define(_, Rhs::Value(value)) => self.flag(value),
                _ => None,
            };
            self.flags.extend(step.targets().first().map(|var| var.name).zip(flag));
        }
    }

    fn flag(&self, term: Term<'_>) -> Option<(Epoch, bool)> {
        match term.kind {
            ExprKind::Flow(_, name) => self.flags.get(&name).copied(),
            ExprKind::Unary(UnaryOp::Not, inner) => self.flag(inner).map(|(at, is)| (at, !is)),
            _ => None,
        }
    }

    fn of_step(&self, flat: &Flat<'_, '_, '_>, step: &Step<'_>) -> Vec<Nil> {
        let around = self.on_clock(flat, step.clock);
        match step.kind {
            StepKind::Delay { start, next, reset, .. } => {
                let epoch = Epoch { clock: step.clock, reset };
                vec![match (start, self.of_term(flat, next, &around)) {
                    _ if self.is_reset_in_doubt(flat, reset, &around) => Nil::Maybe,
                    (Some(_), Nil::Never) => Nil::Never,
                    (None, Nil::Never) => Nil::First { epoch, is_zero: reset.is_none() },
                    _ => Nil::Maybe,
                }]
            }
            StepKind::Define(targets, Rhs::Call(ref call)) => {
                self.of_results(flat, call, targets.len(), step.clock, &around)
            }
            StepKind::Define(_, ref rhs) => vec![self.of_rhs(flat, rhs, &around)],
            StepKind::Check(..) | StepKind::Reset(..) | StepKind::Present(_) => Vec::new(),
        }
    }

    /// Whether the condition of `reset`, or of one around it, may be nil.
    pub fn is_reset_in_doubt(
        &self,
        flat: &Flat<'_, '_, '_>,
        reset: Option<ResetId>,
        around: &Conditions,
    ) -> bool {
        flat.memory
            .around(reset)
            .any(|(_, it)| self.read(flat, it.condition.name, around) != Nil::Never)
    }

    fn of_results(
        &self,
        flat: &Flat<'_, '_, '_>,
        call: &Call<'_>,
        count: usize,
        clock: Clock,
        around: &Conditions,
    ) -> Vec<Nil> {
        let args = self.of_terms(flat, call.args.iter().copied().chain(call.restart), around);
        let Some((callee, _)) = call.node else { return vec![args; count] };
        if call.has_memory
            && (args != Nil::Never || self.is_reset_in_doubt(flat, call.reset, around))
        {
            return vec![Nil::Maybe; count];
        }
        let epoch = Epoch { clock, reset: call.reset };
        let outputs = &flat.context.summary(callee).nil.outputs;
        // One round hands its results to the next.
        if call.iteration.is_some() && outputs.iter().any(|&own| own != Nil::Never) {
            return vec![Nil::Maybe; count];
        }
        let here = |&own: &Nil| match own {
            Nil::First { .. } => Nil::First { epoch, is_zero: false },
            _ => own.join(args),
        };
        outputs.iter().map(here).collect()
    }

    fn of_rhs(&self, flat: &Flat<'_, '_, '_>, rhs: &Rhs<'_>, around: &Conditions) -> Nil {
        match *rhs {
            Rhs::Value(value) => self.of_term(flat, value, around),
            Rhs::Fill(value) => self.of_terms(flat, [value], around),
            Rhs::Update { array, index, value } => {
                self.of_terms(flat, [array, index, value], around)
            }
            Rhs::Splice { array, source, .. } => self.of_terms(flat, [array, source], around),
            Rhs::Call(_) => Nil::Maybe,
            Rhs::Merge(subject, ref branches) => branches.iter().fold(
                self.read(flat, subject.name, around),
                |nil, Arm { tag, rhs: branch, .. }| {
                    nil.join(self.of_rhs(
                        flat,
                        branch,
                        &self.sampled(flat, around, subject.name, *tag),
                    ))
                },
            ),
        }
    }

    pub fn of_terms<'a>(
        &self,
        flat: &Flat<'_, '_, '_>,
        terms: impl IntoIterator<Item = Term<'a>>,
        around: &Conditions,
    ) -> Nil {
        terms.into_iter().fold(Nil::Never, |nil, term| nil.join(self.of_term(flat, term, around)))
    }

    pub fn of_term(&self, flat: &Flat<'_, '_, '_>, term: Term<'_>, around: &Conditions) -> Nil {
        let lazily = |condition, branches: &[(bool, Term<'_>)]| {
            let nil = self.of_term(flat, condition, around);
            branches.iter().fold(nil, |all, &(holds, branch)| {
                all.join(self.of_term(flat, branch, &self.assuming(around, condition, holds, nil)))
            })
        };
        match term.kind {
            ExprKind::Flow(_, name) => self.read(flat, name, around),
            ExprKind::If(condition, a, b) => lazily(condition, &[(true, a), (false, b)]),
            ExprKind::Binary(BinaryOp::And, a, b) => lazily(a, &[(true, b)]),
            ExprKind::Binary(BinaryOp::Or, a, b) => lazily(a, &[(false, b)]),
            ExprKind::Binary(BinaryOp::Add | BinaryOp::Sub, a, b) => {
                let (a, b) = (self.of_term(flat, a, around), self.of_term(flat, b, around));
                if a == b { a } else { a.join(b) }
            }
            _ => self.of_terms(flat, term.operands(), around),
        }
    }

    fn read(&self, flat: &Flat<'_, '_, '_>, name: Name, around: &Conditions) -> Nil {
        // A first tick of an epoch is also one of each epoch within it that ticks then.
        let covers = |inner: &Epoch, outer: Epoch| {
            flat.clocks.is_within(inner.clock, outer.clock)
                && flat.memory.is_within(inner.reset, outer.reset)
        };
        match self.of_flow(name) {
            Nil::First { epoch, .. } if around.started.iter().any(|e| covers(e, epoch)) => {
                Nil::Never
            }
            nil => nil,
        }
    }

    pub fn on_clock(&self, flat: &Flat<'_, '_, '_>, clock: Clock) -> Conditions {
        let sample =
            |around, at: &crate::normal::Sample| self.sampled(flat, &around, at.flow, at.tag);
        flat.clocks.path(clock).iter().fold(Conditions::default(), sample)
    }

    pub fn sampled(
        &self,
        flat: &Flat<'_, '_, '_>,
        around: &Conditions,
        flow: Name,
        tag: Tag,
    ) -> Conditions {
        let mut within = around.clone();
        within.in_doubt |= self.read(flat, flow, around) != Nil::Never;
        let flag = self.flags.get(&flow).filter(|&&(_, on_first)| tag != Tag::Bool(on_first));
        within.started.extend(flag.map(|&(epoch, _)| epoch));
        within
    }

    /// The conditions where `condition`, which may be `nil`, has the value `holds`.
    pub fn assuming(
        &self,
        around: &Conditions,
        condition: Term<'_>,
        holds: bool,
        nil: Nil,
    ) -> Conditions {
        let mut within = around.clone();
        within.in_doubt |= nil != Nil::Never;
        self.find_started(condition, holds, &mut within.started);
        within
    }

    fn find_started(&self, condition: Term<'_>, holds: bool, started: &mut Vec<Epoch>) {
        match (condition.kind, holds) {
            (ExprKind::Unary(UnaryOp::Not, inner), _) => self.find_started(inner, !holds, started),
            (ExprKind::Binary(BinaryOp::And, a, b), true)
            | (ExprKind::Binary(BinaryOp::Or, a, b), false) => {
                self.find_started(a, holds, started);
                self.find_started(b, holds, started);
            }
            _ => {
                let flag = self.flag(condition).filter(|&(_, on_first)| on_first != holds);
                started.extend(flag.map(|(epoch, _)| epoch));
            }
        }
    }
}

/// Each read, as the index of the flow's name and the position of the step, sorted.
fn readers(flat: &Flat<'_, '_, '_>) -> Vec<(usize, usize)> {
    let (mut readers, mut reads) = (Vec::new(), Vec::new());
    for (position, step) in flat.steps.iter().enumerate() {
        step.reads(&flat.clocks, &mut reads);
        step.resets(&mut |id| {
            reads.extend(flat.memory.around(Some(id)).map(|(_, it)| it.condition.name))
        });
        readers.extend(reads.drain(..).map(|name| (name.index(), position)));
    }
    readers.sort_unstable();
    readers
}
