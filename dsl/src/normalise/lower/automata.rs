//! Automata, as switches on their state. They follow Colaço, Pagano and Pouzet (EMSOFT 2005).

use super::{Lowering, blocks::Selector, expressions::MAX_DEPTH};
use crate::{
    check::ir,
    normal::{LAST, Tag, Type},
    normalise::{
        flat::{Epoch, Origin, Rhs, Var},
        terms::Term,
    },
};
use cocompiler_source::Span;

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

/// A condition, and the values that some flows take if it is the first to hold.
type Choice<'a, 'p> = (&'p ir::Expr, Vec<Term<'a>>);

impl<'a, 'p> Lowering<'_, '_, 'a, 'p> {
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
        let strong =
            has_strong.then(|| outcome(if has_weak { "active" } else { "mode" }, &strong_thens));
        let weak = (has_weak || !has_strong).then(|| outcome("mode", &weak_thens));
        let Some(ending) = weak.or(strong) else { return };
        let starting = self.starting_state(automaton, ending.state, epoch, span);
        let active = strong.map_or(starting, |strong| strong.state);
        for (position, state) in states.iter().enumerate() {
            let tag = self.flat.context.globals.tag(ty, position);
            self.flat.block_spans.insert((active.name, Some(tag)), state.span);
        }

        let by_strong = strong.and_then(|o| o.restarts).map(|flag| Entry { flag, target: active });
        let by_weak = (weak.and_then(|o| o.restarts))
            .map(|flag| Entry { flag: self.previous(flag, None, epoch, span), target: starting });
        if let Some(strong) = strong {
            let lately = by_strong.map(|Entry { flag, target }| Entry {
                flag: self.previous(flag, None, epoch, span),
                target: if has_weak { self.previous(target, None, epoch, span) } else { starting },
            });
            let selector = selector(starting);
            self.branches(selector, &[], &strong.flows(), span, |this, at| {
                let entries =
                    [lately.filter(|_| strong_thens[at]), by_weak.filter(|_| weak_thens[at])];
                this.reset_on_entry(entries, selector, at, span);
                this.block(&states[at].before);
                this.transitions(&states[at].unless, strong, starting)
            });
        }
        let (selector, flows) = (selector(active), weak.map(Outcome::flows).unwrap_or_default());
        self.branches(selector, &automaton.defines, &flows, span, |this, at| {
            let entries =
                [by_strong.filter(|_| strong_thens[at]), by_weak.filter(|_| weak_thens[at])];
            this.reset_on_entry(entries, selector, at, span);
            this.block(&states[at].body);
            weak.map_or_else(Vec::new, |weak| this.transitions(&states[at].until, weak, active))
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
        let (next, default) =
            (self.flat.term(ending, span), self.state(ending.ty, automaton.otherwise, span));
        if automaton.initially.is_empty() {
            return self.previous(ending, Some(default), epoch, span);
        }
        let term = self.on(epoch.clock, |this| {
            let start = |this: &mut Self| this.first_state(&automaton.initially, default);
            this.initially(start, |this| this.delayed(None, next, epoch), epoch, span)
        });
        let state = self.flat.named(
            &format!("{LAST}{}", ending.name),
            Origin::Named,
            ending.ty,
            epoch.clock,
            span,
        );
        self.flat.define(state, Rhs::Value(term), span);
        state
    }

    /// The state of the first of `choices` whose condition holds, else `default`.
    fn first_state(&mut self, choices: &'p [(ir::Expr, usize)], default: Term<'a>) -> Term<'a> {
        let state =
            |this: &Self, (test, state): &(ir::Expr, _)| this.state(default.ty, *state, test.span);
        match choices {
            [] => default,
            [first, rest @ ..] if choices.len() <= MAX_DEPTH => {
                let (condition, own) = (self.term(&first.0), state(self, first));
                self.choose(
                    condition,
                    |_| own,
                    |this| this.first_state(rest, default),
                    first.0.span,
                )
            }
            _ => {
                let choices: Vec<_> =
                    choices.iter().map(|it| (&it.0, vec![state(self, it)])).collect();
                self.first_to_hold(&choices, &[default])[0]
            }
        }
    }

    /// `last var`, which starts with `start` or else with zero.
    fn previous(&mut self, var: Var, start: Option<Term<'a>>, epoch: Epoch, span: Span) -> Var {
        let start = start.unwrap_or_else(|| self.flat.context.globals.zero(var.ty));
        let last =
            self.flat.named(&format!("{LAST}{}", var.name), Origin::Delay, var.ty, var.clock, span);
        self.flat.define_delay(last, [start, self.flat.term(var, span)], epoch.reset, span);
        self.flat.memory.made.insert(last.name);
        last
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
            let outer = Epoch { clock: self.frame.block.base, reset: self.frame.block.reset };
            self.frame.block.reset = Some(self.flat.add_reset(condition, clock, outer, Span::NONE));
        }
    }

    /// The value of each flow of `outcome` after `transitions` out of the state `current`.
    fn transitions(
        &mut self,
        transitions: &'p [ir::Transition],
        outcome: Outcome,
        current: Var,
    ) -> Vec<Term<'a>> {
        let values = |this: &Self, state, restarts| {
            let flag = outcome.restarts.map(|_| this.flat.terms(Span::NONE).bool(restarts));
            [state].into_iter().chain(flag).collect::<Vec<_>>()
        };
        let choice = |transition: &'p ir::Transition| {
            let state = self.state(current.ty, transition.target, transition.condition.span);
            (&transition.condition, values(self, state, transition.restarts))
        };
        let choices: Vec<_> = transitions.iter().map(choice).collect();
        let stays = self.read(current, Span::NONE);
        self.first_to_hold(&choices, &values(self, stays, false))
    }

    /// The values of the first choice whose condition holds, else `default`. No later condition is
    /// computed.
    fn first_to_hold(&mut self, choices: &[Choice<'a, 'p>], default: &[Term<'a>]) -> Vec<Term<'a>> {
        let terms = self.flat.terms(Span::NONE);
        let (holds, values, rest) = match choices {
            [] => return default.to_vec(),
            [(condition, values), rest @ ..] if choices.len() <= MAX_DEPTH => {
                (self.term(condition), values.clone(), rest)
            }
            // By halves, so that the nesting stays shallow.
            _ => {
                let (early, rest) = choices.split_at(choices.len() / 2);
                let marked = |values: &[Term<'a>], holds| [values, &[terms.bool(holds)]].concat();
                let early: Vec<_> =
                    early.iter().map(|(test, values)| (*test, marked(values, true))).collect();
                let mut values = self.first_to_hold(&early, &marked(default, false));
                (values.pop().unwrap_or_else(|| terms.bool(false)), values, rest)
            }
        };
        let around = self.open();
        let subject = self.flat.flow_of(holds, around);
        self.flat.block_spans.entry((subject.name, None)).or_insert(holds.span);
        let others =
            self.sampled(subject, Tag::Bool(false), |this| this.first_to_hold(rest, default));
        let merge = |(value, other): (Term<'a>, _)| {
            let merge = self.flat.merge(subject, around, vec![other, value]);
            self.hoist(merge, value.ty, holds.span)
        };
        values.into_iter().zip(others).map(merge).collect()
    }

    fn state(&self, ty: Type, position: usize, span: Span) -> Term<'a> {
        let globals = &self.flat.context.globals;
        self.flat.terms(span).make(globals.literal_tag(ty, globals.tag(ty, position)).kind, ty)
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
