//! Postpones an equation that could replace a value in place until the others have read that value.

use crate::normal::{Equation, EquationKind, Expr, Type};
use bumpalo::Bump;
use cocompiler_source::Name;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// Each level looks through all those within it, so deeper lists keep their order.
const MAX_DEPTH: usize = 32;

pub(super) struct Order<'o, 'a> {
    pub arena: &'a Bump,
    /// For each flow whose place a delay may share, that delay.
    pub delays: &'o FxHashMap<Name, Name>,
    pub is_bulky: &'o dyn Fn(Type) -> bool,
}

/// What an equation does, with all those within it.
#[derive(Default)]
struct Effects {
    reads: FxHashSet<Name>,
    writes: Vec<Name>,
    /// The flows whose places it may want.
    replaces: FxHashSet<Name>,
    /// Nothing moves past it: it may rule out a failure, or it changes a memory of this clock.
    is_fixed: bool,
}

impl<'a> Order<'_, 'a> {
    pub fn list(&self, equations: &'a [Equation<'a>], depth: usize) -> &'a [Equation<'a>] {
        if depth > MAX_DEPTH {
            return equations;
        }
        let effects: Vec<_> = equations.iter().map(|equation| self.effects(equation)).collect();
        let mut order = Vec::with_capacity(equations.len());
        for run in effects.chunk_by(|a, b| !(a.is_fixed || b.is_fixed)) {
            let start = order.len();
            order.extend(schedule(run).into_iter().map(|position| start + position));
        }
        let moved = |position: usize| {
            equations[position].map_bodies(self.arena, |body| self.list(body, depth + 1))
        };
        self.arena.alloc_slice_fill_iter(order.into_iter().map(moved))
    }

    fn effects(&self, whole: &Equation<'a>) -> Effects {
        let is_fixed =
            matches!(whole.kind, EquationKind::Delay { .. } | EquationKind::Reset { .. });
        let mut effects = Effects { is_fixed, ..Effects::default() };
        whole.walk(&mut |equation| {
            effects.is_fixed |= matches!(equation.kind, EquationKind::Assume { .. });
            equation.reads(&mut |name| _ = effects.reads.insert(name));
            effects.writes.extend(equation.stores());
            if let EquationKind::Call { call, .. } | EquationKind::Iterate { call, .. } =
                equation.kind
            {
                effects.reads.extend(call.instance);
            }
            for target in equation.targets().iter().map(Expr::root) {
                effects.writes.extend(target.flow());
                effects.replaces.extend(target.flow().and_then(|name| self.delays.get(&name)));
                for term in equation.terms().filter(|_| (self.is_bulky)(target.ty)) {
                    term.walk(&mut |part| {
                        effects.replaces.extend(part.flow().filter(|_| part.ty == target.ty))
                    });
                }
            }
        });
        effects
    }
}

/// The positions of `run` in their new order.
fn schedule(run: &[Effects]) -> Vec<usize> {
    if run.len() == 1 || run.iter().all(|effects| effects.replaces.is_empty()) {
        return (0..run.len()).collect();
    }
    let (mut unmet, mut followers) = (vec![0; run.len()], vec![Vec::new(); run.len()]);
    let (mut writers, mut readers) =
        (FxHashMap::default(), FxHashMap::<Name, Vec<usize>>::default());
    // For each flow: the equations still to come that read it, and those that wait for them.
    let mut unread: FxHashMap<Name, (usize, Vec<usize>)> = FxHashMap::default();
    for (position, effects) in run.iter().enumerate() {
        let mut needs = Vec::new();
        for &name in &effects.reads {
            needs.extend(writers.get(&name));
            readers.entry(name).or_default().push(position);
            unread.entry(name).or_default().0 += 1;
        }
        for &name in &effects.writes {
            needs.extend(
                writers
                    .insert(name, position)
                    .into_iter()
                    .chain(readers.remove(&name).into_iter().flatten()),
            );
        }
        for need in needs.into_iter().filter(|&need| need != position) {
            unmet[position] += 1;
            followers[need].push(position);
        }
    }
    let (mut ready, mut waiting) =
        (BTreeSet::from_iter((0..run.len()).filter(|&at| unmet[at] == 0)), BTreeSet::new());
    let mut order = Vec::with_capacity(run.len());
    loop {
        let position = if let Some(position) = ready.pop_first() {
            let Effects { reads, replaces, .. } = &run[position];
            let is_needed = |name: &&Name| {
                unread.get(*name).is_some_and(|it| it.0 > usize::from(reads.contains(*name)))
            };
            if let Some(name) = replaces.iter().filter(is_needed).min_by_key(|name| name.as_str()) {
                unread.entry(*name).or_default().1.push(position);
                waiting.insert(position);
                continue;
            }
            position
        } else if let Some(position) = waiting.pop_first() {
            position
        } else {
            return order;
        };
        order.push(position);
        for name in &run[position].reads {
            let (count, blocked) = unread.entry(*name).or_default();
            *count -= 1;
            if *count <= 1 {
                ready.extend(blocked.drain(..).filter(|blocked| waiting.remove(blocked)));
            }
        }
        for &follower in &followers[position] {
            unmet[follower] -= 1;
            ready.extend((unmet[follower] == 0).then_some(follower));
        }
    }
}
