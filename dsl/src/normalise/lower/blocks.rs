//! `switch` and automata, as merges of branches on sub-clocks.
//!
//! Automata follow Colaço, Pagano and Pouzet (EMSOFT 2005), as Vélus does.

use super::{Block, Lowering, expressions::MAX_DEPTH};
use crate::{
    check::ir::{self, ClockId, FlowId},
    normal::{BinaryOp, Tag, Type, clock::Clock},
    normalise::{
        flat::{Epoch, Origin, Rhs, Var},
        terms::Term,
    },
};
use cocompiler_source::Span;

/// What picks the branch that runs.
#[derive(Clone, Copy)]
struct Selector {
    flow: Var,
    clock: Clock,
    /// The clock in the source.
    source: ClockId,
}

/// Where the transitions of one kind lead on each tick.
#[derive(Clone, Copy)]
struct Outcome {
    state: Var,
    /// Whether a `then` fired. `None` if there is none.
    restarts: Option<Var>,
}

/// A `then` takes effect: `flag` is true, and `target` is the state to reset.
#[derive(Clone, Copy)]
struct Entry {
    flag: Var,
    target: Var,
}

impl<'a, 'p> Lowering<'_, '_, 'a, 'p> {
    pub(super) fn switch(&mut self, switch: &'p ir::Switch, span: Span) {
        let (term, clock) = self.on_own_clock(&switch.selector);
        let flow = self.flat.flow_of(term, clock);
        let selector = Selector { flow, clock, source: switch.selector.clock };
        self.branches(selector, &switch.defines, &[], span, |this, position| {
            this.block(&switch.branches[position]);
            Vec::new()
        });
    }

    /// Runs `lower` in a block for each value of the selector. Each defines its own copies of
    /// `defines` and gives a value for each of `others`, and all these are merged.
    fn branches(
        &mut self,
        selector: Selector,
        defines: &[FlowId],
        others: &[Var],
        span: Span,
        mut lower: impl FnMut(&mut Self, usize) -> Vec<Term<'a>>,
    ) {
        let (node, outer) = (self.frame.node, self.frame.block.clone());
        let mut merged: Vec<_> = defines.iter().map(|&id| self.flow(id)).collect();
        let mut implied = outer.implied.clone();
        let mut source = selector.source;
        while let ir::Clock::On { parent, .. } = node[source] {
            implied.push(std::mem::replace(&mut source, parent));
        }
        let mut values = vec![Vec::new(); defines.len() + others.len()];
        for (position, tag) in
            self.flat.context.globals.tags(selector.flow.ty).into_iter().enumerate()
        {
            let base = self.flat.sub_clock(selector.clock, selector.flow, tag);
            self.frame.block = Block { base, implied: implied.clone(), reset: outer.reset };
            let mut copies = Vec::new();
            for (&id, whole) in defines.iter().zip(&merged) {
                let name = match tag {
                    Tag::Bool(value) => format!("{}_{value}", node[id].name),
                    Tag::Branch(value) => format!("{}_{value}", node[id].name),
                    Tag::Enumerator(value) => format!("{}_{value}", node[id].name),
                };
                let copy = self.flat.named(&name, Origin::Made, whole.ty, base, whole.span);
                self.frame.flows[id.index()] = Some(copy);
                copies.push(self.flat.term(copy, span));
            }
            let lasts: Vec<_> =
                defines.iter().filter_map(|id| Some((*id, *self.frame.lasts.get(id)?))).collect();
            copies.extend(self.on(base, |this| lower(this, position)));
            self.frame.lasts.extend(lasts);
            values.iter_mut().zip(copies).for_each(|(branches, copy)| branches.push(copy));
        }
        self.frame.block = outer;
        defines.iter().zip(&merged).for_each(|(id, &var)| self.frame.flows[id.index()] = Some(var));
        merged.extend(others);
        for (var, branches) in merged.into_iter().zip(values) {
            let merge = self.flat.merge(selector.flow, selector.clock, branches);
            self.flat.define(var, merge, span);
        }
    }

    pub(super) fn automaton(&mut self, automaton: &'p ir::Automaton, span: Span) {
        let (states, epoch) = (&automaton.states, self.epoch(automaton.clock));
        let ty = self.flat.context.globals.states(self.frame.node.name, automaton, span);
        let selector = |flow| Selector { flow, clock: epoch.clock, source: automaton.clock };
        let strong_thens = restarted_states(automaton, |state| &state.unless);
        let weak_thens = restarted_states(automaton, |state| &state.until);
        let has_strong = states.iter().any(|state| !state.unless.is_empty());
        let has_weak = states.iter().any(|state| !state.until.is_empty());

        let mut outcome = |name, thens: &[bool]| Outcome {
            state: self.flat.named(name, Origin::Named, ty, epoch.clock, span),
            restarts: (thens.contains(&true))
                .then(|| self.flat.named("entering", Origin::Made, Type::Bool, epoch.clock, span)),
        };
        let strong = has_strong.then(|| outcome("mode", &strong_thens));
        let weak = (has_weak || !has_strong).then(|| outcome("next_mode", &weak_thens));
        let Some(ending) = weak.or(strong) else { return };
        let starting = self.starting_state(automaton, ending.state, epoch, span);
        let active = strong.map_or(starting, |strong| strong.state);

        let by_strong = strong.and_then(|o| o.restarts).map(|flag| Entry { flag, target: active });
        let by_weak = (weak.and_then(|o| o.restarts))
            .map(|flag| Entry { flag: self.previous(flag, span), target: starting });
        if let Some(strong) = strong {
            let lately = by_strong.map(|Entry { flag, target }| Entry {
                flag: self.previous(flag, span),
                target: if has_weak { self.previous(target, span) } else { starting },
            });
            let selector = selector(starting);
            self.branches(selector, &[], &strong.flows(), span, |this, at| {
                let entries =
                    [lately.filter(|_| strong_thens[at]), by_weak.filter(|_| weak_thens[at])];
                this.reset_on_entry(entries, selector, at, span);
                this.block(&states[at].before);
                this.transitions(&states[at].unless, at, ty, span)
            });
        }
        let (selector, flows) = (selector(active), weak.map(Outcome::flows).unwrap_or_default());
        self.branches(selector, &automaton.defines, &flows, span, |this, at| {
            let entries =
                [by_strong.filter(|_| strong_thens[at]), by_weak.filter(|_| weak_thens[at])];
            this.reset_on_entry(entries, selector, at, span);
            this.block(&states[at].body);
            this.transitions(&states[at].until, at, ty, span)
        });
    }

    /// The state in which each tick starts, given that in which each ends.
    fn starting_state(
        &mut self,
        automaton: &'p ir::Automaton,
        ending: Var,
        epoch: Epoch,
        span: Span,
    ) -> Var {
        let (next, default) = (self.flat.term(ending, span), automaton.otherwise);
        let has_strong = automaton.states.iter().any(|state| !state.unless.is_empty());
        let name = if has_strong { "last_mode" } else { "mode" };
        if automaton.initially.is_empty() && epoch.reset.is_none() {
            let state = self.flat.named(name, Origin::Delay, ending.ty, epoch.clock, span);
            self.flat.define_delay(state, self.state(ending.ty, default), next, span);
            return state;
        }
        let term = self.on(epoch.clock, |this| {
            if automaton.initially.is_empty() {
                return this.delayed(Some(this.state(ending.ty, default)), next, epoch);
            }
            let start = |this: &mut Self| {
                let choices = automaton.initially.iter().map(|(test, state)| (test, *state));
                this.first_to_hold(choices, default, ending.ty, span).0
            };
            this.initially(start, |this| this.delayed(None, next, epoch), epoch, span)
        });
        let state = self.flat.named(name, Origin::Named, ending.ty, epoch.clock, span);
        self.flat.define(state, Rhs::Value(term), span);
        state
    }

    /// An outer reset may leave this delay as it is: it resets every state in any case.
    fn previous(&mut self, var: Var, span: Span) -> Var {
        let (zero, next) = (self.flat.context.globals.zero(var.ty), self.flat.term(var, span));
        let delayed = self.flat.delay(Some(zero), next, Epoch { clock: var.clock, reset: None });
        self.flat.flow_of(delayed, var.clock)
    }

    /// Makes the block of the state at `position` start afresh after each of `entries` into it.
    fn reset_on_entry(
        &mut self,
        entries: [Option<Entry>; 2],
        selector: Selector,
        position: usize,
        span: Span,
    ) {
        for Entry { flag, target } in entries.into_iter().flatten() {
            let (condition, clock) = if target.name == selector.flow.name {
                (flag, self.frame.block.base)
            } else {
                // The block may not run on this tick, and then the reset waits for it.
                let tag = self.flat.context.globals.tag(target.ty, position);
                let (terms, here) = (self.flat.terms(span), self.flat.test(target, tag, span));
                let entered = terms.and(self.flat.term(flag, span), here);
                (self.flat.flow_of(entered, selector.clock), selector.clock)
            };
            let reset = self.flat.memory.add_reset(condition, clock, self.frame.block.reset);
            self.frame.block.reset = Some(reset);
        }
    }

    /// The state that `transitions` lead to from the one at `position`, and whether it restarts.
    fn transitions(
        &mut self,
        transitions: &'p [ir::Transition],
        position: usize,
        ty: Type,
        span: Span,
    ) -> Vec<Term<'a>> {
        let choices =
            transitions.iter().map(|transition| (&transition.condition, transition.target));
        let (state, fired) = self.first_to_hold(choices, position, ty, span);
        let thens =
            fired.into_iter().zip(transitions).filter(|(_, transition)| transition.restarts);
        let thens: Vec<_> = thens.map(|(fired, _)| fired).collect();
        vec![state, self.flat.terms(span).join(BinaryOp::Or, &thens, false)]
    }

    /// The state of the first choice whose condition holds, and for each whether it is that one.
    fn first_to_hold(
        &mut self,
        choices: impl Iterator<Item = (&'p ir::Expr, usize)>,
        default: usize,
        ty: Type,
        span: Span,
    ) -> (Term<'a>, Vec<Term<'a>>) {
        let terms = self.flat.terms(span);
        let (mut fired, mut targets, mut settled) = (Vec::new(), Vec::new(), terms.bool(false));
        for (condition, target) in choices {
            let fires = match fired.last() {
                None => self.term(condition),
                Some(&latest) => {
                    settled = self.share(terms.or(settled, latest));
                    let (test, join) =
                        (|this: &mut Self| this.term(condition), |a, b, _| terms.and(a, b));
                    self.branch(terms.not(settled), test, |_| terms.bool(false), join)
                }
            };
            fired.push(self.share(fires));
            targets.push(self.state(ty, target));
        }
        let mut state = self.state(ty, default);
        for (count, (&fires, target)) in (1..).zip(fired.iter().zip(targets).rev()) {
            state = terms.choose(fires, target, state);
            if count % MAX_DEPTH == 0 {
                state = self.hoist(Rhs::Value(state), ty, span);
            }
        }
        (state, fired)
    }

    fn state(&self, ty: Type, position: usize) -> Term<'a> {
        let globals = &self.flat.context.globals;
        globals.literal_tag(ty, globals.tag(ty, position))
    }
}

impl Outcome {
    fn flows(self) -> Vec<Var> {
        [self.state].into_iter().chain(self.restarts).collect()
    }
}

/// For each state, whether a `then` among the transitions of one kind leads to it.
fn restarted_states(
    automaton: &ir::Automaton,
    kind: fn(&ir::State) -> &Vec<ir::Transition>,
) -> Vec<bool> {
    let mut restarted = vec![false; automaton.states.len()];
    for transition in automaton.states.iter().flat_map(kind) {
        restarted[transition.target] |= transition.restarts;
    }
    restarted
}
