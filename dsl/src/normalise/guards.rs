//! Tests a condition once for all the neighbouring equations that start with it.
//!
//! `x = if c then a else b; y = if c then d else e` becomes one group on `c`. C compilers do not
//! find this across hundreds of equations, and models of state machines are full of it.

use super::{
    flat::{Arm, Flat, Rhs, Step, StepKind},
    terms::Term,
};
use crate::normal::{ExprKind, LAST, Tag, UnaryOp, clock::Clock};
use rustc_hash::FxHashMap;
use std::hash::{Hash, Hasher};

/// For fewer equations, keeping the order of the source is worth more than a test saved.
const MIN_SHARERS: usize = 3;

/// A test that several steps on one clock start with, by the position of the first of them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Guard(usize);

/// The guard of each step.
pub(super) fn find(steps: &[Step<'_>]) -> Vec<Option<Guard>> {
    let mut sharers: FxHashMap<(Clock, Test<'_>), Vec<usize>> = FxHashMap::default();
    for (position, step) in steps.iter().enumerate() {
        if let Some((test, _)) = conditional(step) {
            sharers.entry((step.clock, Test(test))).or_default().push(position);
        }
    }
    let mut guards = vec![None; steps.len()];
    for positions in sharers.values().filter(|positions| positions.len() >= MIN_SHARERS) {
        positions.iter().for_each(|&position| guards[position] = Some(Guard(positions[0])));
    }
    guards
}

/// Turns neighbours in `order` that have one guard into merges on it, and gives the new order.
pub(super) fn merge(
    flat: &mut Flat<'_, '_, '_>,
    guards: &[Option<Guard>],
    order: &[usize],
) -> Vec<usize> {
    let mut merged = Vec::with_capacity(order.len());
    for run in order.chunk_by(|&a, &b| guards[a].is_some() && guards[a] == guards[b]) {
        if let &[first, _, ..] = run
            && let Some((test, _)) = conditional(&flat.steps[first])
        {
            let known = flat.steps.len();
            let subject = flat.flow_of(test, flat.steps[first].clock);
            merged.extend(known..flat.steps.len());
            for &position in run {
                let step = &mut flat.steps[position];
                if let (Some((_, branches)), StepKind::Define(_, rhs)) =
                    (conditional(step), &mut step.kind)
                {
                    let branches =
                        branches.map(|(holds, it)| Arm::new(Tag::Bool(holds), Rhs::Value(it)));
                    *rhs = Rhs::Merge(subject, branches.into());
                }
            }
        }
        merged.extend(run);
    }
    merged
}

/// The test that `step` starts with, and the value for each outcome.
fn conditional<'a>(step: &Step<'a>) -> Option<(Term<'a>, [(bool, Term<'a>); 2])> {
    let StepKind::Define([target], Rhs::Value(value)) = step.kind else { return None };
    // A `last` with a computed start stays one equation, so that it is known again.
    if target.name.as_str().starts_with(LAST) {
        return None;
    }
    let ExprKind::If(condition, a, b) = value.kind else { return None };
    let (test, holds) = match condition.kind {
        ExprKind::Unary(UnaryOp::Not, test) => (test, false),
        _ => (condition, true),
    };
    test.is_test().then_some((test, [(holds, a), (!holds, b)]))
}

/// Compares without positions.
struct Test<'a>(Term<'a>);

impl PartialEq for Test<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.0.is_same(other.0)
    }
}

impl Eq for Test<'_> {}

impl Hash for Test<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.walk(&mut |part| match part.kind {
            ExprKind::Int(value) => value.hash(state),
            ExprKind::Float(bits) => bits.hash(state),
            ExprKind::Flow(_, name)
            | ExprKind::Field(_, name)
            | ExprKind::Constant(name)
            | ExprKind::Enumerator(name) => name.hash(state),
            _ => {}
        });
    }
}
