//! The `waits` pass: a loop that only waits for something outside becomes one round of it.
//!
//! What it waits for is sampled once a tick, so a second round would do just what the first did.

use crate::analysis::Effects;
use crate::plain::{Action, Loop, Module, Stmt, Var, each_body};
use std::collections::BTreeSet;

/// What a wait may look at and change.
pub(crate) struct Outside<'o, 'a> {
    /// Whether the variable can change while the step runs.
    pub is_awaited: &'o dyn Fn(&Module<'a>, Var) -> bool,
    /// What only numbers the calls that give inputs.
    pub bookkeeping: BTreeSet<Var>,
}

/// Says whether there was any.
pub(crate) fn run<'a>(module: &mut Module<'a>, outside: &Outside<'_, 'a>) -> bool {
    let (effects, mut is_found) = (Effects::new(module), false);
    module.rewrite_bodies(|module, _, mut body| {
        each_body(&mut body, &mut |list| {
            for stmt in list {
                let reads = || effects.of_statements(std::slice::from_ref(&*stmt)).reads;
                if let Action::Loop(repeated) = &stmt.action
                    && repeats_itself(repeated, &effects, outside)
                    && reads().iter().any(|var| (outside.is_awaited)(module, *var))
                {
                    stmt.action = Action::If(repeated.test, repeated.body.clone(), Vec::new());
                    is_found = true;
                }
            }
        });
        body
    });
    is_found
}

/// Whether no round reads what an earlier one wrote.
fn repeats_itself(repeated: &Loop<'_>, effects: &Effects, outside: &Outside<'_, '_>) -> bool {
    let written = effects.of_statements(&repeated.body).writes;
    let mut stale = written.difference(&outside.bookkeeping).copied().collect();
    reads_none(&repeated.body, effects, &mut stale)
}

/// Whether `body` sets each of `stale` before it reads it. Takes out those that it is sure to set.
fn reads_none(body: &[Stmt<'_>], effects: &Effects, stale: &mut BTreeSet<Var>) -> bool {
    let at_start = stale.clone();
    body.iter().all(|stmt| {
        let mut is_fresh =
            stmt.callee().is_none_or(|callee| effects.of(callee).reads.is_disjoint(stale));
        for value in stmt.values() {
            value.each_var(&mut |var| is_fresh &= !stale.contains(&var));
        }
        let mut after = Vec::new();
        for inner in stmt.bodies() {
            after.push(stale.clone());
            is_fresh &= after.last_mut().is_some_and(|it| reads_none(inner, effects, it));
        }
        match &stmt.action {
            Action::Assign(place, _) => stale.retain(|var| Some(*var) != place.as_var()),
            Action::Call(call) => stale.retain(|var| !call.results.contains(var)),
            Action::Unset(var) => _ = stale.remove(var),
            Action::If(..) => stale.retain(|var| after.iter().any(|it| it.contains(var))),
            // A jump here may have passed over what sets them.
            Action::Label(_) => stale.extend(&at_start),
            _ => {}
        }
        is_fresh
    })
}
