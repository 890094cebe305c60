//! Finds the memories under each clock, and the resets that they share.
//!
//! A block can stand in a `reset` only as a whole, so its memories must agree on the resets outside it.

use super::equations::{Body, GroupId, ResetId, Rhs};
use crate::normal::clock::Clock;
use rustc_hash::{FxHashMap, FxHashSet};

/// The resets of some memories.
#[derive(Clone)]
struct Shared {
    /// Those that all of them start with.
    resets: Vec<ResetId>,
    /// The least depth of the clock of any other.
    disputed: usize,
}

pub(super) struct Memories {
    /// For each clock: of the memories on it and on its sub-clocks, if there are any.
    under: Vec<Option<Shared>>,
    /// The groups that cannot be blocks, since they or one around them must be written with `when`.
    pub sampled: FxHashSet<GroupId>,
}

impl Memories {
    /// Also gives each group its resets.
    pub fn of(body: &mut Body<'_>) -> Self {
        let depth = |body: &Body<'_>, id: &ResetId| body.clocks.depth(body.resets[*id]);
        let join = |body: &Body<'_>, all: &mut Option<Shared>, more: &Shared| {
            let all = all.get_or_insert_with(|| more.clone());
            let same = all.resets.iter().zip(&more.resets).take_while(|(a, b)| a == b).count();
            let others = all.resets.get(same).into_iter().chain(more.resets.get(same));
            all.disputed =
                others.map(|id| depth(body, id)).fold(all.disputed.min(more.disputed), usize::min);
            all.resets.truncate(same);
        };
        let count = body.clocks.all().count();
        let (mut under, mut first_use) = (vec![None; count], vec![usize::MAX; count]);
        let (mut sampled, mut reset_at) = (FxHashSet::default(), vec![0; body.resets.len()]);
        for (position, equation) in body.equations.iter().enumerate().rev() {
            first_use[equation.clock.index()] = position;
            if equation.rhs.is_timed() {
                let own = Shared { resets: equation.resets.clone(), disputed: usize::MAX };
                join(body, &mut under[equation.clock.index()], &own);
            }
            match &equation.rhs {
                Rhs::Reset(id, _) => reset_at[*id] = position,
                Rhs::Call(call) => {
                    let results = equation.targets.iter().map(|name| body.flows[name].clock);
                    let clocks = results.chain(call.args.iter().map(|arg| arg.clock));
                    let slower = clocks.filter(|&clock| clock != equation.clock);
                    sampled.extend(slower.filter_map(|clock| body.group_of(clock)));
                }
                _ => {}
            }
        }
        let interface = body.flows.values().filter(|flow| flow.is_interface());
        sampled.extend(interface.filter_map(|flow| body.group_of(flow.clock)));

        let mut groups: FxHashMap<GroupId, (Option<Shared>, usize)> = FxHashMap::default();
        for clock in body.clocks.all().rev() {
            let Some(id @ (parent, _)) = body.group_of(clock) else { continue };
            let (shared, first) = groups.entry(id).or_insert((None, usize::MAX));
            *first = first_use[clock.index()].min(*first);
            first_use[parent.index()] = first_use[parent.index()].min(*first);
            if let Some(own) = under[clock.index()].clone() {
                join(body, shared, &own);
                join(body, &mut under[parent.index()], &own);
            }
        }
        for (id, (shared, first)) in groups {
            let Some(Shared { mut resets, disputed }) = shared else { continue };
            let outside = body.clocks.depth(id.0);
            resets.retain(|reset| depth(body, reset) <= outside);
            // All that a block defines depends on the resets around it, which must not read any of it.
            if disputed <= outside || resets.iter().any(|&reset| reset_at[reset] > first) {
                sampled.insert(id);
            }
            body.groups.entry(id).or_default().resets = Some(resets);
        }
        for id in body.clocks.all().filter_map(|clock| body.group_of(clock)) {
            if body.group_of(id.0).is_some_and(|outer| sampled.contains(&outer)) {
                sampled.insert(id);
            }
        }
        Self { under, sampled }
    }

    /// The resets that all the memories under `clock` have. `None` if there is no memory.
    pub fn resets_under(&self, clock: Clock) -> Option<&[ResetId]> {
        self.under[clock.index()].as_ref().map(|shared| &shared.resets[..])
    }
}
