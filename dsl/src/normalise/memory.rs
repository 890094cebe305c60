//! Delays, first ticks and resets.
//!
//! A reset is a step on the clock of its block, which runs before any memory in the block is used.
//! If its condition holds while that clock is off, it waits for the next tick of the clock.

use super::{
    flat::{Epoch, Flat, Origin, ResetId, Rhs, Step, StepKind, Var},
    terms::Term,
};
use crate::normal::{
    ExprKind, Tag, Type,
    clock::Clock,
    names::{DELAY, FIRST, is_temporary},
};
use cocompiler_source::{Name, Span};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

#[derive(Clone, Copy)]
pub(super) struct Reset {
    pub condition: Var,
    pub outer: Option<ResetId>,
}

/// A delay, after its initial value.
type SharedDelay<'a> = (Option<ExprKind<'a>>, Var);

#[derive(Default)]
pub(super) struct Memory<'a> {
    resets: Vec<Reset>,
    /// The delays with a name of their own that the source does not have.
    pub made: FxHashSet<Name>,
    pub firsts: IndexMap<Epoch, Var, FxBuildHasher>,
    /// The delays of each flow.
    shared: FxHashMap<(Name, Epoch), Vec<SharedDelay<'a>>>,
}

impl Memory<'_> {
    /// `inner` and the resets around it, innermost first.
    pub fn around(&self, inner: Option<ResetId>) -> impl Iterator<Item = (ResetId, Reset)> {
        let ids = std::iter::successors(inner, |&id| self.resets[id].outer);
        ids.map(|id| (id, self.resets[id]))
    }

    /// Whether whatever `outer` resets includes what `inner` does.
    pub fn is_within(&self, inner: Option<ResetId>, outer: Option<ResetId>) -> bool {
        outer.is_none_or(|outer| self.around(inner).any(|(id, _)| id == outer))
    }

    /// A reset that has no step: that of a call which restarts itself.
    pub fn add_restart(&mut self, condition: Var, outer: Option<ResetId>) -> ResetId {
        self.resets.push(Reset { condition, outer });
        self.resets.len() - 1
    }
}

/// Names stop growing here, or a chain of delays would take quadratic room.
const TWICE_DELAYED: &str = "pre_pre_";

/// A flow has at most this many delays that are looked at for sharing.
const SHARED_DELAYS: usize = 8;

impl<'a> Flat<'_, 'a, '_> {
    /// A reset of the memories of a block in `outer`, by a flow that counts on the ticks of `clock`.
    pub fn add_reset(&mut self, condition: Var, clock: Clock, outer: Epoch, span: Span) -> ResetId {
        let condition = self.fired(condition, clock, outer.clock);
        let id = self.memory.add_restart(condition, outer.reset);
        let kind = StepKind::Reset(id, self.term(condition, condition.span));
        self.steps.push(Step { kind, clock: outer.clock, span });
        id
    }

    pub fn define_delay(
        &mut self,
        flow: Var,
        [start, next]: [Term<'a>; 2],
        reset: Option<ResetId>,
        span: Span,
    ) {
        let kind = StepKind::Delay { flow, start: Some(start), next, reset };
        self.steps.push(Step { kind, clock: flow.clock, span });
    }

    /// `start fby next` where `start` is constant, or `pre next`.
    pub fn delay(&mut self, start: Option<Term<'a>>, next: Term<'a>, epoch: Epoch) -> Term<'a> {
        let flow = self.shared_delay(start, next, epoch);
        self.term(flow, next.span)
    }

    fn shared_delay(&mut self, start: Option<Term<'a>>, next: Term<'a>, epoch: Epoch) -> Var {
        let (key, initial) = (next.flow().map(|name| (name, epoch)), start.map(|term| term.kind));
        let others = key.and_then(|key| self.memory.shared.get(&key)).into_iter().flatten();
        if let Some(&(_, flow)) = others.take(SHARED_DELAYS).find(|other| other.0 == initial) {
            return flow;
        }
        let mut subject = None;
        next.reads(&mut |name| subject = subject.or(Some(name).filter(|&n| !is_temporary(n))));
        let name = format!(
            "{DELAY}{}",
            subject
                .map(Name::as_str)
                .filter(|name| !name.starts_with(TWICE_DELAYED))
                .unwrap_or("value")
        );
        let flow = self.named(&name, Origin::Delay, next.ty, epoch.clock, next.span);
        let kind = StepKind::Delay { flow, start, next, reset: epoch.reset };
        self.steps.push(Step { kind, clock: epoch.clock, span: next.span });
        if let Some(key) = key {
            self.memory.shared.entry(key).or_default().push((initial, flow));
        }
        flow
    }

    /// The flow that is true on the first ticks of `epoch`.
    pub fn first(&mut self, epoch: Epoch, span: Span) -> Var {
        if let Some(&first) = self.memory.firsts.get(&epoch) {
            return first;
        }
        let terms = self.terms(span);
        let first = self.named(FIRST, Origin::Delay, Type::Bool, epoch.clock, span);
        self.define_delay(first, [terms.bool(true), terms.bool(false)], epoch.reset, span);
        self.memory.firsts.insert(epoch, first);
        first
    }

    /// Whether `condition` has held on a tick of `source` since `clock` last ticked.
    pub fn fired(&mut self, condition: Var, source: Clock, clock: Clock) -> Var {
        let span = condition.span;
        match self.clocks.parent(clock) {
            _ if clock == source => condition,
            Some((parent, sample)) if !self.clocks.is_within(source, clock) => {
                let (terms, now) = (self.terms(span), self.fired(condition, source, parent));
                let name = format!("{DELAY}restart");
                let held = self.named(&name, Origin::Delay, Type::Bool, parent, span);
                let either = terms.or(self.term(now, span), self.term(held, span));
                let fired = self.hoist(Rhs::Value(either), Type::Bool, parent, span);
                let ticks = match sample.tag {
                    Tag::Branch(_) => {
                        let ticks = self.widen(terms.bool(true), clock, parent);
                        self.term(ticks, span)
                    }
                    tag => self.test(self.vars[&sample.flow], tag, span),
                };
                let next = terms.and(self.term(fired, span), terms.not(ticks));
                self.define_delay(held, [terms.bool(false), next], None, span);
                fired
            }
            _ => self.widen(self.term(condition, span), source, clock),
        }
    }
}
