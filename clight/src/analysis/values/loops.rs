//! Runs loops, and finds how many rounds they can have.
//!
//! The first rounds are run one by one, which is exact for as long as it goes on. The rest are run
//! all at once, on a state that covers the start of each of them.

use super::facts::LoopFacts;
use super::run::Flow;
use super::state::State;
use super::value::Value;
use super::{Analyser, Goal};
use crate::analysis::written_name;
use crate::ast::{BinaryOp, Type};
use crate::limits::{MAX_DATA_ROUNDS, MAX_ROUNDS, MAX_WORK};
use crate::obstacle::Cause;
use crate::plain::{Action, Loop, Range, Rounds, Stmt, Trap, Var, is_comparison};
use cocompiler_source::Name;
use rustc_hash::FxHashSet;

/// Rounds that are run one by one before a counter is looked for: where data may end the loop,
const FEW_ROUNDS: u32 = 6;
/// and where it does not.
const SHORT_LOOP: u32 = 130;
/// Rounds that are run one by one at most, where data may end the loop.
const LONG_LOOP: u32 = 1_100;
/// The work that a loop with the loops in it may take, when its rounds need not be run one by one.
const LOOP_WORK: u64 = 100_000;

/// What a loop has to know of the statements that it runs.
#[derive(Clone, Copy, Default)]
pub(super) struct Watch {
    /// A path on which an index is out of range goes no further.
    pub trusts_indices: bool,
    /// What such an index has last been taken to do.
    pub trimmed: Option<Name>,
    /// An open array was used further than its length can be inferred.
    pub has_overrun: bool,
    /// Whether this round runs depends on data.
    pub depends_on_data: bool,
    pub keeps_paths: bool,
    /// The work so far when the outermost loop started.
    pub started: Option<u64>,
}

/// A loop that has been run up to the start of some round.
#[derive(Clone)]
struct Progress {
    /// The paths that get to its test again.
    going: Flow,
    exits: Flow,
    rounds: u32,
    /// How many of them came after one that a path has left in.
    data_rounds: u32,
    /// What an index has needed that every path of the last round broke.
    cut: Option<Name>,
}

impl<'a> Analyser<'_, 'a> {
    /// Notes the values at which a range that grows may stop.
    pub(super) fn note_thresholds(&mut self, op: BinaryOp, [left, right]: [Range; 2]) {
        const MAX_THRESHOLDS: usize = 4_096;
        let is_bound = is_comparison(op) || matches!(op, BinaryOp::Rem | BinaryOp::BitAnd);
        if is_bound
            && left.lo != left.hi
            && left != Range::ANY
            && self.thresholds.len() < MAX_THRESHOLDS
        {
            self.thresholds.extend([right.lo - 1, right.lo, right.hi - 1, right.hi, right.hi + 1]);
        }
    }

    /// Runs `run` for what it shows, with nothing noted and no path kept that jumps out.
    pub(super) fn trial<T>(&mut self, run: impl FnOnce(&mut Self) -> T) -> T {
        let (was_recording, waiting) =
            (std::mem::take(&mut self.is_recording), std::mem::take(&mut self.waiting));
        let (undefined, logs) = (self.facts.undefined, std::mem::take(&mut self.logs));
        let result = run(self);
        (self.is_recording, self.waiting, self.facts.undefined, self.logs) =
            (was_recording, waiting, undefined, logs);
        result
    }

    /// A state that covers `entry`, and all that `round` makes of a state that it covers. Only the
    /// variables that it `follows` count.
    pub(super) fn invariant(
        &mut self,
        entry: &State,
        follows: &dyn Fn(Var) -> bool,
        round: &mut dyn FnMut(&mut Self, State) -> Option<State>,
    ) -> State {
        let (mut head, mut varying) = (entry.clone(), FxHashSet::default());
        let patience = if matches!(self.goal, Goal::Bounds(_)) { 24 } else { 3 };
        for attempt in 0.. {
            let Some(next) =
                self.trial(|this| round(this, head.clone())).filter(|_| !self.is_spent())
            else {
                break;
            };
            let thresholds = std::mem::take(&mut self.thresholds);
            let grow = |old: Range, new: Range| {
                let Range { lo, hi } = old.hull(new);
                let stride = if attempt > patience / 2 { hi - lo } else { 0 };
                let below =
                    thresholds.range(..=lo - stride).next_back().filter(|_| attempt < patience);
                let above = thresholds.range(hi + stride..).next().filter(|_| attempt < patience);
                let lo = if lo < old.lo && attempt > 0 {
                    below.map_or(Range::ANY.lo, |it| *it)
                } else {
                    lo
                };
                Range {
                    lo,
                    hi: if hi > old.hi && attempt > 0 {
                        above.map_or(Range::ANY.hi, |it| *it)
                    } else {
                        hi
                    },
                }
            };
            let (before, mut is_stable) = (head.clone(), true);
            for var in before.differences(&next).into_iter().filter(|var| follows(*var)) {
                let (value, has_grown) = self.memory.cover([&before, &next], var, &grow);
                // It needs a term of its own even if its range holds: the old one says too much.
                if varying.insert(var) || has_grown {
                    self.memory.set(&mut head, var, value);
                    is_stable = false;
                }
            }
            self.thresholds = thresholds;
            if is_stable {
                // A range that has grown too far comes back to what a round can give.
                let mut varying = Vec::from_iter(varying);
                varying.sort_unstable();
                for var in varying {
                    if let (value @ Value::Within(_), _) =
                        self.memory.cover([entry, &next], var, &Range::hull)
                    {
                        self.memory.set(&mut head, var, value);
                    }
                }
                break;
            }
        }
        head
    }

    /// The paths that come back to the test after one round, if one starts.
    pub(super) fn one_round(&mut self, repeated: &Loop<'a>, state: State) -> Option<Flow> {
        let (inside, _) = self.split(repeated.test, vec![state]);
        (!inside.is_empty()).then(|| self.body(&repeated.body, inside))
    }

    pub(super) fn loop_invariant(&mut self, repeated: &Loop<'a>, entry: &State) -> State {
        self.invariant(entry, &|_| true, &mut |this, state| {
            let flow = this.one_round(repeated, state)?;
            this.join_all(flow)
        })
    }

    fn jumps_out(&self) -> usize {
        self.waiting.values().map(Vec::len).sum()
    }

    /// Runs rounds one by one until the loop ends, or `is_enough`.
    fn unroll(
        &mut self,
        repeated: &Loop<'a>,
        progress: &mut Progress,
        is_enough: &dyn Fn(&Self, &Progress) -> bool,
    ) {
        let outer = self.watch.depends_on_data;
        while !progress.going.is_empty() && !self.is_spent() {
            self.watch.trimmed = None;
            let (inside, outside) = self.split(repeated.test, progress.going.clone());
            if !inside.is_empty() && is_enough(self, progress) {
                break;
            }
            let is_data = progress.data_rounds > 0 || !outside.is_empty();
            progress.exits.extend(outside);
            progress.exits = self.gather(std::mem::take(&mut progress.exits));
            if inside.is_empty() {
                progress.going.clear();
                progress.cut = self.watch.trimmed;
                break;
            }
            (self.watch.depends_on_data, self.watch.trimmed) = (outer || is_data, None);
            let jumps = self.jumps_out();
            progress.going = self.body(&repeated.body, inside);
            let has_jumped = self.jumps_out() > jumps;
            progress.rounds += 1;
            progress.data_rounds += u32::from(is_data || has_jumped && !progress.going.is_empty());
            progress.cut = self.watch.trimmed.filter(|_| progress.going.is_empty() && !has_jumped);
        }
        self.watch.depends_on_data = outer;
    }

    /// Runs all the rounds that are left at once, and says whether a path jumps out of them.
    fn finish(&mut self, repeated: &Loop<'a>, progress: &mut Progress, is_data: bool) -> bool {
        let Some(entry) = self.join_all(std::mem::take(&mut progress.going)) else { return false };
        let outer = self.watch.depends_on_data;
        self.watch.depends_on_data |= is_data;
        let head = self.loop_invariant(repeated, &entry);
        let ((inside, outside), jumps) = (self.split(repeated.test, vec![head]), self.jumps_out());
        self.body(&repeated.body, inside);
        progress.exits.extend(outside);
        self.watch.depends_on_data = outer;
        self.jumps_out() > jumps
    }

    /// The paths that the test ends a loop for.
    pub(super) fn repeat(&mut self, stmt: &Stmt<'a>, repeated: &Loop<'a>, entry: State) -> Flow {
        let outer = self.watch;
        self.watch.started = outer.started.or(Some(self.work));
        let mut progress = Progress {
            going: vec![entry.clone()],
            exits: Flow::new(),
            rounds: 0,
            data_rounds: 0,
            cut: None,
        };
        let is_detailed = self.needs_each_round(repeated, &entry);
        let most_data = match self.goal {
            Goal::Bounds(_) if self.is_recording => {
                FEW_ROUNDS.min(self.options.unroll.map_or(u32::MAX, u32::from))
            }
            Goal::Unset(_) if self.is_recording => {
                if is_detailed {
                    LONG_LOOP
                } else {
                    SHORT_LOOP
                }
            }
            _ => 1,
        };
        self.unroll(repeated, &mut progress, &|this, progress| {
            let work = this.work - this.watch.started.unwrap_or(0);
            let is_long = match is_detailed {
                true => progress.rounds >= MAX_ROUNDS || work > MAX_WORK / 4,
                false => progress.rounds >= SHORT_LOOP || work > LOOP_WORK,
            };
            this.goal.is_pruning() || is_long || progress.data_rounds >= most_data
        });
        if matches!(self.goal, Goal::Bounds(_)) && self.is_recording {
            let rounds = self.bound(stmt, repeated, &entry, &mut progress, is_detailed);
            let starts = stepped(&repeated.body).into_iter().map(|var| {
                match self.memory.loosened(&entry, var) {
                    Value::Within(range) => (var, range),
                    _ => (var, Range::ANY),
                }
            });
            let starts = starts.collect();
            self.facts.note_loop(stmt, LoopFacts { rounds, starts });
        } else {
            let is_data = progress.data_rounds > 0;
            self.finish(repeated, &mut progress, is_data);
        }
        self.watch = Watch { has_overrun: outer.has_overrun || self.watch.has_overrun, ..outer };
        progress.exits
    }

    /// Whether it matters which elements the rounds write, or how many calls they make.
    fn needs_each_round(&mut self, repeated: &Loop<'a>, entry: &State) -> bool {
        let (module, key) = (self.memory.module, std::ptr::from_ref(repeated).addr());
        let arrays = self.loop_arrays.entry(key).or_insert_with(|| {
            let footprint = self.effects.of_statements(&repeated.body);
            let is_array = |var: &Var| matches!(module.variables[*var].ty, Type::Array(..));
            let open = footprint.reads.into_iter().filter(|var| module.variables[*var].is_open);
            footprint.writes.into_iter().chain(open).filter(is_array).collect()
        });
        let matters = |var: Var| {
            let (variable, value) = (module.variables[var], self.memory.get(entry, var));
            variable.is_open || self.memory.lattice().unset(&value, variable.ty).is_some()
        };
        self.is_in_init || arrays.clone().into_iter().any(matters)
    }

    /// Runs the rest of a loop, and gives its rounds if they have a bound.
    fn bound(
        &mut self,
        stmt: &Stmt<'a>,
        repeated: &Loop<'a>,
        entry: &State,
        progress: &mut Progress,
        is_detailed: bool,
    ) -> Option<Rounds> {
        let so_far = |progress: &Progress| match progress.cut {
            Some(needed) => Rounds::CutAfter(progress.rounds, needed),
            None if progress.data_rounds == 0 => Rounds::Exactly(progress.rounds),
            None => Rounds::AtMost(progress.rounds),
        };
        let Some(head) = self.join_all(progress.going.clone()) else {
            return Some(so_far(progress));
        };
        self.watch.has_overrun = false;
        let counted = self.trial(|this| this.by_counter(repeated, &head, progress));
        let is_short = |most: u32| most <= if is_detailed { LONG_LOOP } else { SHORT_LOOP / 2 };
        let is_cheap = is_detailed || self.work - self.watch.started.unwrap_or(0) < LOOP_WORK;
        let mut found = counted.filter(|_| !self.watch.has_overrun);
        if found
            .is_none_or(|it| is_short(it.most()) && is_cheap && !matches!(it, Rounds::Exactly(_)))
        {
            let mut ahead = progress.clone();
            self.watch.has_overrun = false;
            let limit = found.map_or(progress.rounds + LONG_LOOP, Rounds::most);
            let started = self.work;
            self.trial(|this| {
                this.unroll(repeated, &mut ahead, &|this, it| {
                    it.rounds >= limit || this.work - started > LOOP_WORK * 4
                })
            });
            found = (ahead.going.is_empty() && !self.watch.has_overrun)
                .then(|| so_far(&ahead))
                .or(found);
        }
        if matches!(self.goal, Goal::Bounds(super::Effort::Thorough))
            && !self.watch.has_overrun
            && found.is_none_or(|it| matches!(it, Rounds::CutAfter(..)))
        {
            let searched = self.trial(|this| this.by_search(repeated, entry));
            found = searched
                .filter(|most| found.is_none_or(|it| *most < it.most()))
                .map(Rounds::AtMost)
                .or(found);
        }
        let (span, waits) =
            (repeated.test.span.or(stmt.span), found.is_none() && self.waits(repeated));
        if let Some(most) = self.options.unroll.filter(|_| found.is_none() && !waits) {
            let label = format!(
                "the loop in {} ends within {most} rounds",
                written_name(self.function_name)
            );
            found = Some(Rounds::CutAfter(
                progress.rounds.max(progress.rounds - progress.data_rounds + most.get()),
                Name::new(&label),
            ));
        }
        match found {
            Some(rounds)
                if rounds.most() <= LONG_LOOP
                    && (counted.is_none_or(|it| it != rounds)
                        || is_short(rounds.most()) && is_cheap) =>
            {
                self.unroll(repeated, progress, &|_, it| it.rounds >= rounds.most());
                // No round starts after these, or the property is false.
                let (_, outside) = self.split(repeated.test, std::mem::take(&mut progress.going));
                progress.exits.extend(outside);
            }
            _ => _ = self.finish(repeated, progress, !matches!(found, Some(Rounds::Exactly(_)))),
        }
        if found.is_none() {
            self.trap(Trap::Obstacle(if waits { Cause::Wait } else { Cause::UnboundedLoop }), span);
        }
        found
    }

    /// Whether the test of a loop reads a `volatile` that the loop does not write.
    fn waits(&self, repeated: &Loop<'a>) -> bool {
        let mut tests = vec![repeated.test];
        tests.extend(
            repeated.body.iter().filter_map(|it| {
                if let Action::If(test, ..) = it.action { Some(test) } else { None }
            }),
        );
        let writes = self.effects.of_statements(&repeated.body).writes;
        let is_awaited = |var: Var| self.volatile.contains(&var) && !writes.contains(&var);
        let tests = if repeated.test.truth() == Some(true) { &tests[..] } else { &tests[..1] };
        tests.iter().any(|test| test.any(&mut |part| part.as_var().is_some_and(is_awaited)))
    }

    /// The rounds of a loop, from a variable that each round moves by one step within a range.
    fn by_counter(
        &mut self,
        repeated: &Loop<'a>,
        head: &State,
        progress: &Progress,
    ) -> Option<Rounds> {
        let outer = self.watch.depends_on_data;
        (self.watch.trimmed, self.watch.depends_on_data) =
            (None, outer || progress.data_rounds > 0);
        let trusting = self.count(repeated, head);
        let mut rounds =
            trusting.map(|(most, is_exact)| match is_exact && progress.data_rounds == 0 {
                true => Rounds::Exactly(progress.rounds.saturating_add(most)),
                false => Rounds::AtMost(progress.rounds.saturating_add(most)),
            });
        if let (Some(needed), Some((most, _))) = (self.watch.trimmed, trusting) {
            self.watch.trusts_indices = false;
            if self.count(repeated, head).is_none_or(|(all, _)| all > most) {
                rounds = Some(Rounds::CutAfter(progress.rounds.saturating_add(most), needed));
            }
            self.watch.trusts_indices = true;
        }
        self.watch.depends_on_data = outer;
        rounds.filter(|it| matches!(it, Rounds::Exactly(_)) || it.most() <= MAX_DATA_ROUNDS)
    }

    /// How many more rounds there are at most, and whether there are always so many.
    fn count(&mut self, repeated: &Loop<'a>, entry: &State) -> Option<(u32, bool)> {
        let head = self.loop_invariant(repeated, entry);
        let (inside, outside) = self.split(repeated.test, vec![head.clone()]);
        let (inside, outside, jumps) =
            (self.join_all(inside)?, self.join_all(outside), self.jumps_out());
        let end = self.body(&repeated.body, vec![inside.clone()]);
        let (end, has_jumped) = (self.join_all(end)?, self.jumps_out() > jumps);
        let count = |var: Var| {
            let (Value::Number(old), Value::Number(new)) =
                (self.memory.get(&head, var), self.memory.get(&end, var))
            else {
                return None;
            };
            let (base, step) = self.memory.terms.offset(new, true);
            let range = self.memory.terms.range_here(&inside.known, old);
            let most = ((range.hi - range.lo)
                / (base == old).then_some(step.abs()).filter(|it| *it > 0)?)
                + 1;
            let mut only = |state: &State| {
                if let Value::Within(range) = self.memory.loosened(state, var) {
                    Some(range)
                } else {
                    None
                }
            };
            // Every run that the test ends has then gone on to the last of these rounds.
            let (first, last) =
                (only(entry).and_then(Range::single), outside.as_ref().and_then(only));
            let is_exact = first.zip(last).is_some_and(|(first, last)| {
                !has_jumped
                    && last
                        .meet(Range::only(first).hull(Range::only(first + (most - 1) * step)))
                        .is_none()
            });
            Some((u32::try_from(most).ok()?, is_exact))
        };
        head.differences(&end)
            .into_iter()
            .filter_map(count)
            .min_by_key(|(most, is_exact)| (*most, !is_exact))
    }
}

/// The integers that a loop sets outside any branch.
fn stepped(body: &[Stmt<'_>]) -> Vec<Var> {
    let targets = |stmt: &Stmt| match &stmt.action {
        Action::Assign(place, _) if matches!(place.ty, Type::Int(_)) => {
            Vec::from_iter(place.as_var())
        }
        Action::Unordered(parts) => parts.iter().flat_map(|part| stepped(part)).collect(),
        _ => Vec::new(),
    };
    body.iter().flat_map(targets).collect()
}
