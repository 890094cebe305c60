//! The `counters` and `loops` passes: each loop becomes a counted one, with a flag if data may end it
//! sooner. A variable that only counts is computed from the number of the round.

use crate::analysis::Effects;
use crate::ast::{BinaryOp, Type};
use crate::limits::{Limit, MAX_ROUNDS};
use crate::obstacle::{Cause, Obstacle};
use crate::plain::{
    Action, Body, Builder, E, INT, Kind, Loop, Module, Purpose, Range, Rounds, Stmt, Var, Variable,
    each_body, each_stmt, is_comparison,
};
use cocompiler_source::{Name, Span};

/// A variable that is `start + step * round` when a round starts.
#[derive(Clone, Copy)]
struct Counter {
    var: Var,
    start: i128,
    step: i128,
}

/// Runs while the `goto`s are still there, since one that leaves a loop skips no step of a later round.
pub(crate) fn find_counters(module: &mut Module<'_>) {
    let effects = Effects::new(module);
    module.rewrite_bodies(|module, _, mut body| {
        each_body(&mut body, &mut |list| {
            for mut stmt in std::mem::take(list) {
                match &mut stmt.action {
                    // Their order has been seen not to matter.
                    Action::Unordered(parts) => list.extend(parts.concat()),
                    Action::Loop(repeated) => {
                        count_rounds(module, &effects, repeated);
                        list.push(stmt);
                    }
                    _ => list.push(stmt),
                }
            }
        });
        body
    });
}

fn count_rounds<'a>(module: &mut Module<'a>, effects: &Effects, repeated: &mut Loop<'a>) {
    let (build, Some(rounds)) = (Builder { span: Span::NONE, ..module.build }, repeated.rounds)
    else {
        return;
    };
    let last = i128::from(rounds.most().max(1)) - 1;
    let counter = |&(var, start): &(Var, i128)| {
        let step = step_of(effects, &repeated.body, var)?;
        let all = Range::only(start).hull(Range::only(start + step * last));
        let is_held = |ty| all.within(build.types.storable(ty));
        (is_held(INT) && is_held(module.variables[var].ty)).then_some(Counter { var, start, step })
    };
    let counters: Vec<_> = repeated.starts.iter().filter_map(counter).collect();
    let plain = counters.iter().map(|it| (it, module.variables[it.var]));
    let plain = plain.filter(|(it, variable)| {
        (it.start, it.step, variable.purpose) == (0, 1, Purpose::Declared)
    });
    let name = plain.map(|(_, variable)| variable.name).next().unwrap_or(Name::new("round"));
    let round = module.variables.add(Variable::new(name, INT, Span::NONE, Purpose::Declared));
    let value = |counter: &Counter, round: E<'a>| {
        let moved = build.with_int(BinaryOp::Mul, round, counter.step.abs());
        let value = match counter.step > 0 {
            true => build.plus(moved, counter.start),
            false => build.binary(BinaryOp::Sub, build.int(counter.start, INT), moved),
        };
        build.cast(value, module.variables[counter.var].ty)
    };
    if let Rounds::AtMost(most) = rounds {
        let holds_in = |test: E<'a>, round: u32| {
            let known = |part: E| {
                counters
                    .iter()
                    .find(|it| Some(it.var) == part.as_var())
                    .map(|it| value(it, build.int(round.into(), INT)))
            };
            build.substitute(test, &mut { known }).truth() == Some(true)
        };
        repeated.test =
            without(build, repeated.test, &|test| (0..most).all(|round| holds_in(test, round)));
    }
    let sets =
        counters.iter().map(|it| build.assign(module.read(it.var), value(it, module.read(round))));
    repeated.body.splice(0..0, sets.collect::<Body>());
    (repeated.round, repeated.starts) = (Some(round), &[]);
}

/// The constant that each round adds to `var`, if nothing else in it writes that.
fn step_of(effects: &Effects, body: &[Stmt<'_>], var: Var) -> Option<i128> {
    let at = body.iter().position(
        |it| matches!(it.action, Action::Assign(place, _) if place.as_var() == Some(var)),
    )?;
    let (before, Action::Assign(_, value), after) =
        (&body[..at], &body[at].action, &body[at + 1..])
    else {
        return None;
    };
    let mut is_skipped = false;
    each_stmt(before, &mut |stmt| {
        is_skipped |= matches!(stmt.action, Action::Goto(to) if after.iter().any(|it| matches!(it.action, Action::Label(label) if label == to)));
    });
    let is_written =
        [before, after].into_iter().any(|part| effects.of_statements(part).writes.contains(&var));
    let strip = |expr| if let Kind::Cast(inner) = (expr as E).kind { inner } else { expr };
    match strip(value).kind {
        Kind::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), old, step)
            if strip(old).as_var() == Some(var) && !is_skipped && !is_written =>
        {
            step.int().map(|step| if op == BinaryOp::Add { step } else { -step })
        }
        _ => None,
    }
}

/// `test` without the conjuncts that `always` hold. One stays if it guards what could fail.
fn without<'a>(build: Builder<'a>, test: E<'a>, always: &dyn Fn(E<'a>) -> bool) -> E<'a> {
    let can_fail = |expr: E<'a>| {
        expr.any(&mut |part| match part.kind {
            Kind::Binary(op, ..) => !is_comparison(op) && part.ty != Type::Bool,
            Kind::Cast(inner) => matches!(inner.ty, Type::Float(_)),
            kind => {
                !matches!(kind, Kind::Var(_)) && part.known.is_none() && part.ty != Type::Bool
                    || matches!(kind, Kind::Index(..))
            }
        })
    };
    match test.kind {
        Kind::Binary(BinaryOp::And, first, second) => {
            let first = if can_fail(second) { first } else { without(build, first, always) };
            build.at(test.span).and(first, without(build, second, always))
        }
        _ if always(test) => build.truth(true),
        _ => test,
    }
}

pub(crate) fn run(module: &mut Module<'_>) -> Result<(), Obstacle> {
    module.rewrite_bodies(|module, _, mut body| {
        each_body(&mut body, &mut |list| {
            for stmt in std::mem::take(list) {
                match stmt.action {
                    Action::Loop(repeated) => list.extend(counted(module, *repeated, stmt.span)),
                    _ => list.push(stmt),
                }
            }
        });
        body
    });
    let mut totals = vec![0; module.functions.len()];
    for id in module.live_functions() {
        totals[id.index()] = total_rounds(&module.functions[id].body, &totals)?;
    }
    Ok(())
}

fn counted<'a>(module: &mut Module<'a>, mut repeated: Loop<'a>, span: Span) -> Body<'a> {
    let (build, test) = (Builder { span, ..module.build }, repeated.test);
    let Some(rounds) = repeated.rounds else { return Body::new() };
    let go = if let Rounds::Exactly(_) = rounds { build.truth(true) } else { test };
    let claim = |more| match rounds {
        Rounds::CutAfter(_, label) => {
            Some(build.at(test.span).stmt(Action::Claim(Some(label), build.not(more))))
        }
        _ => None,
    };
    if rounds.most() <= 1 {
        let first = repeated.round.map(|round| build.assign(module.read(round), build.zero(INT)));
        let once = first.into_iter().chain(repeated.body).chain(claim(test)).collect();
        return if rounds.most() == 0 {
            Vec::from_iter(claim(test))
        } else {
            build.branch(go, once, Body::new())
        };
    }
    let mut body = Body::new();
    repeated.test = go;
    if go.truth().is_none() {
        let more = module.variables.temporary("more", Type::Bool, Span::NONE);
        repeated.test = module.read(more);
        body.push(build.at(test.span).assign(repeated.test, go));
        repeated.body.push(build.at(test.span).assign(repeated.test, go));
    }
    let claim = claim(repeated.test);
    body.push(build.stmt(Action::Loop(Box::new(repeated))));
    body.extend(claim);
    body
}

/// The rounds of the loops in `body`, given those of each function.
fn total_rounds(body: &[Stmt<'_>], totals: &[u64]) -> Result<u64, Obstacle> {
    let mut total = 0;
    for stmt in body {
        let inner =
            stmt.bodies().into_iter().map(|it| total_rounds(it, totals)).sum::<Result<u64, _>>()?;
        total += match &stmt.action {
            Action::Loop(repeated) => {
                u64::from(repeated.rounds.map_or(0, Rounds::most)) * (1 + inner)
            }
            _ => inner + stmt.callee().map_or(0, |callee| totals[callee.index()]),
        };
        if total > MAX_ROUNDS.into() {
            return Err(Cause::Limit(Limit::Rounds).at(stmt.span));
        }
    }
    Ok(total)
}
