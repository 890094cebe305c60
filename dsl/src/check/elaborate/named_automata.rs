//! The automata of lustrec.
//!
//! There, a `restart` resets only what runs next: an `unless` resets the body of its target, and an
//! `until` resets the `unless` conditions of its target, and its body if none of those holds.
//! Where no trace could tell that from [`Automaton`], one stands for it. Any other becomes two
//! `switch`es, on the state in which a tick starts and on that whose body runs.

use super::{Checker, globals::literal};
use crate::{
    check::{ir::*, report::Checked},
    syntax::ast::{self, Ident},
};
use cocompiler_source::Span;

/// The flows that say where a list of transitions leads.
#[derive(Clone, Copy)]
struct Entry {
    state: FlowId,
    restarts: FlowId,
}

fn may_have_memory(expr: &Expr) -> bool {
    use ExprKind::*;
    expr.find(&|it| matches!(it.kind, Result(..) | Pre(_) | Arrow(..) | Fby(..) | Current(..)))
        .is_some()
}

/// Whether it matters that an [`Automaton`] keeps a restart for later.
fn differs(automaton: &Automaton) -> bool {
    let count = automaton.states.len();
    let (mut by_unless, mut by_until, mut resumed) =
        (vec![false; count], vec![false; count], vec![false; count]);
    for state in &automaton.states {
        for (transitions, restarted) in
            [(&state.unless, &mut by_unless), (&state.until, &mut by_until)]
        {
            for transition in transitions {
                let entered = if transition.restarts { &mut *restarted } else { &mut resumed };
                entered[transition.target] = true;
            }
        }
    }
    automaton.states.iter().enumerate().any(|(at, state)| {
        let tests_remember = !state.before.is_empty()
            || state.unless.iter().any(|it| may_have_memory(&it.condition));
        by_unless[at] && tests_remember || by_until[at] && resumed[at] && !state.unless.is_empty()
    })
}

impl<'a> Checker<'a, '_> {
    pub(super) fn named_automaton(
        &mut self,
        name: Ident,
        source: &'a ast::Automaton,
        span: Span,
    ) -> Checked<()> {
        let automaton = self.automaton(source, span)?;
        if !differs(&automaton) {
            self.frame.emit(StatementKind::Automaton(automaton), span);
            return Ok(());
        }
        let Automaton { clock, states, mut defines, .. } = automaton;
        let ty = self.made_enum(
            &format!("{}_state", name.name),
            states.iter().map(|it| it.name.to_string()),
            name.span,
        );
        let [starting, active, next] = ["starting", "active", "next"].map(|role| Entry {
            state: self.frame.add_synthetic(&format!("{}_{role}", name.name), ty, clock, name.span),
            restarts: self.frame.add_synthetic(
                &format!("{}_{role}_restarts", name.name),
                Type::Bool,
                clock,
                name.span,
            ),
        });
        let constant = |value, ty| Expr { clock, ..literal(value, ty, name.span) };
        let (at_start, at_first) =
            (constant(Value::Enumerator(0), ty), constant(Value::Bool(false), Type::Bool));
        for (flow, start, later) in [
            (starting.state, at_start, next.state),
            (starting.restarts, at_first.clone(), next.restarts),
        ] {
            let later = self.frame.read(later, name.span);
            let delay = Expr { kind: ExprKind::Fby(start.into(), later.clone().into()), ..later };
            self.frame.emit(StatementKind::Define(flow, delay), span);
        }
        let (mut tests, mut bodies) = (Vec::new(), Vec::new());
        for (tag, state) in (0..).zip(states) {
            let stays = constant(Value::Enumerator(tag), ty);
            let restarts = self.frame.read(starting.restarts, name.span);
            let before =
                self.lead_to(active, state.unless, [stays.clone(), restarts], state.before)?;
            tests.push(self.reset_by(starting, before, state.span));
            let body = self.lead_to(next, state.until, [stays, at_first.clone()], state.body)?;
            bodies.push(self.reset_by(active, body, state.span));
        }
        defines.extend([next.state, next.restarts]);
        for (entry, branches, defines) in
            [(starting, tests, vec![active.state, active.restarts]), (active, bodies, defines)]
        {
            let selector = self.frame.read(entry.state, name.span);
            self.frame.emit(
                StatementKind::Switch(Switch { selector, branches, labels: None, defines }),
                span,
            );
        }
        Ok(())
    }

    fn reset_by(&self, entry: Entry, block: Vec<Statement>, span: Span) -> Vec<Statement> {
        vec![Statement {
            kind: StatementKind::Reset(block, self.frame.read(entry.restarts, span)),
            span,
        }]
    }

    /// Adds to `block` the definition of `entry`: by the first of `transitions` that holds, or else
    /// as `otherwise`.
    fn lead_to(
        &mut self,
        entry: Entry,
        transitions: Vec<Transition>,
        mut otherwise: [Expr; 2],
        mut block: Vec<Statement>,
    ) -> Checked<Vec<Statement>> {
        let span = otherwise[0].span;
        self.deeper(transitions.len(), span, |_| Ok(()))?;
        for Transition { condition, target, restarts } in transitions.into_iter().rev() {
            let choose = |value, rest: Expr| {
                let (ty, then) = (rest.ty, rest.beside(ExprKind::Literal(value), rest.ty));
                condition
                    .beside(ExprKind::If(condition.clone().into(), then.into(), rest.into()), ty)
            };
            let [state, restart] = otherwise;
            otherwise = [
                choose(Value::Enumerator(target as Tag), state),
                choose(Value::Bool(restarts), restart),
            ];
        }
        let define = |(flow, value)| Statement { kind: StatementKind::Define(flow, value), span };
        block.extend([entry.state, entry.restarts].into_iter().zip(otherwise).map(define));
        Ok(block)
    }
}
