//! Delays, first ticks and resets.
//!
//! A reset leaves the delays alone. On the first tick after it, their readers take the initial
//! value instead, so a reset that fires while a clock is off is held until that clock ticks.

use super::{
    flat::{Epoch, Flat, Origin, ResetId, Rhs, Step, StepKind, Var},
    terms::Term,
};
use crate::normal::{
    ExprKind, Type,
    clock::Clock,
    names::{DELAY, FIRST, is_temporary},
};
use cocompiler_source::{Name, Span};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

#[derive(Clone, Copy)]
struct Reset {
    /// Counts only on the ticks of `clock`.
    condition: Var,
    clock: Clock,
    outer: Option<ResetId>,
}

/// A delay, after its initial value.
type SharedDelay<'a> = (Option<ExprKind<'a>>, Var);

#[derive(Default)]
pub(super) struct Memory<'a> {
    resets: Vec<Reset>,
    /// For one reset alone: whether it has fired since a clock last ticked.
    fired: FxHashMap<(ResetId, Clock), Var>,
    /// The same, for a reset and those around it.
    restarted: FxHashMap<Epoch, Var>,
    pub firsts: IndexMap<Epoch, Var, FxBuildHasher>,
    /// The delays of each flow.
    shared: FxHashMap<(Name, Epoch), Vec<SharedDelay<'a>>>,
}

impl Memory<'_> {
    pub fn add_reset(&mut self, condition: Var, clock: Clock, outer: Option<ResetId>) -> ResetId {
        self.resets.push(Reset { condition, clock, outer });
        self.resets.len() - 1
    }

    /// Whether whatever `outer` resets includes what `inner` does.
    pub fn is_within(&self, inner: Option<ResetId>, outer: Option<ResetId>) -> bool {
        let mut around = std::iter::successors(inner, |&id| self.resets[id].outer);
        outer.is_none_or(|outer| around.any(|id| id == outer))
    }
}

/// Names stop growing here, or a chain of delays would take quadratic room.
const TWICE_DELAYED: &str = "pre_pre_";

/// A flow has at most this many delays that are looked at for sharing.
const SHARED_DELAYS: usize = 8;

impl<'a> Flat<'_, 'a, '_> {
    /// Makes `flow` a delay that no reset touches.
    pub fn define_delay(&mut self, flow: Var, start: Term<'a>, next: Term<'a>, span: Span) {
        let kind = StepKind::Delay { flow, start: Some(start), next, reset: None };
        self.steps.push(Step { kind, clock: flow.clock, span });
    }

    /// `start fby next` where `start` is constant, or `pre next`.
    pub fn delay(&mut self, start: Option<Term<'a>>, next: Term<'a>, epoch: Epoch) -> Term<'a> {
        let (span, lasting) = (next.span, Epoch { reset: None, ..epoch });
        let flow = self.shared_delay(start, next, if start.is_some() { lasting } else { epoch });
        let value = self.term(flow, span);
        match start.and_then(|start| Some((start, self.restarted(epoch)?))) {
            Some((start, again)) => self.terms(span).choose(self.term(again, span), start, value),
            None => value,
        }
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
        let first = if let Some(again) = self.restarted(epoch) {
            let ever = self.first(Epoch { reset: None, ..epoch }, span);
            self.either(ever, again, epoch.clock)
        } else {
            let first = self.named(FIRST, Origin::Delay, Type::Bool, epoch.clock, span);
            self.define_delay(first, terms.bool(true), terms.bool(false), span);
            first
        };
        self.memory.firsts.insert(epoch, first);
        first
    }

    /// The flow that says whether `epoch` starts afresh on this tick, if it ever does.
    pub fn restarted(&mut self, epoch: Epoch) -> Option<Var> {
        let id = epoch.reset?;
        if let Some(&known) = self.memory.restarted.get(&epoch) {
            return Some(known);
        }
        let own = self.fired(id, epoch.clock);
        let outer = self.restarted(Epoch { reset: self.memory.resets[id].outer, ..epoch });
        let any = outer.map_or(own, |outer| self.either(outer, own, epoch.clock));
        self.memory.restarted.insert(epoch, any);
        Some(any)
    }

    fn fired(&mut self, id: ResetId, clock: Clock) -> Var {
        let reset = self.memory.resets[id];
        if clock == reset.clock {
            return reset.condition;
        }
        if let Some(&known) = self.memory.fired.get(&(id, clock)) {
            return known;
        }
        let span = reset.condition.span;
        let fired = match self.clocks.parent(clock) {
            Some((parent, sample)) if !self.clocks.is_within(reset.clock, clock) => {
                let (terms, now) = (self.terms(span), self.fired(id, parent));
                let name = format!("{DELAY}restart");
                let held = self.named(&name, Origin::Delay, Type::Bool, parent, span);
                let fired = self.either(now, held, parent);
                let idle = terms.not(self.test(self.vars[&sample.flow], sample.tag, span));
                let next = terms.and(self.term(fired, span), idle);
                self.define_delay(held, terms.bool(false), next, span);
                fired
            }
            _ => self.widen(self.term(reset.condition, span), reset.clock, clock),
        };
        self.memory.fired.insert((id, clock), fired);
        fired
    }

    fn either(&mut self, a: Var, b: Var, clock: Clock) -> Var {
        let either = self.terms(b.span).or(self.term(a, b.span), self.term(b, b.span));
        self.hoist(Rhs::Value(either), Type::Bool, clock, b.span)
    }
}
