//! Bounds a loop that no range bounds, by following each way through its rounds: a binary search,
//! or the walk from one end of a ring buffer to the other.

use super::Analyser;
use super::state::State;
use super::value::Value;
use crate::plain::{Action, E, Loop, Module, Purpose, Range, Stmt, Var, each_stmt};
use rustc_hash::{FxHashMap, FxHashSet};

/// Combinations of values that a round is tried with.
const MAX_CASES: i128 = 70_000;
/// The work of one search,
const SEARCH_WORK: u64 = 4_000_000;
/// and of all.
const ALL_SEARCHES: u64 = 12_000_000;

/// The ranges of the variables that steer a loop, at the start of a round.
type Case = Vec<Range>;

/// For each variable, those that its value depends on. `None` stands for whether the loop goes on.
#[derive(Default)]
struct Influences {
    of: FxHashMap<Option<Var>, Vec<Var>>,
    /// The variables that start their life in a round.
    inner: FxHashSet<Var>,
    seen: FxHashSet<crate::plain::FunctionId>,
}

impl Influences {
    fn add(&mut self, target: Option<Var>, sources: &[E<'_>]) {
        let all = self.of.entry(target).or_default();
        sources.iter().for_each(|source| source.each_var(&mut |var| all.push(var)));
    }

    fn scan<'a>(&mut self, module: &Module<'a>, body: &[Stmt<'a>], tests: &[E<'a>]) {
        for stmt in body {
            let sources = [tests, &stmt.values()].concat();
            stmt.targets().into_iter().for_each(|var| self.add(Some(var), &sources));
            match &stmt.action {
                Action::Goto(_) | Action::Trap(_) => self.add(None, tests),
                Action::Unset(var) => _ = self.inner.insert(*var),
                Action::Call(call) => {
                    let callee = &module.functions[call.callee];
                    callee
                        .params
                        .iter()
                        .zip(&call.args)
                        .for_each(|(param, arg)| self.add(Some(*param), &[arg]));
                    call.results.iter().for_each(|result| {
                        self.of.entry(Some(*result)).or_default().extend(&callee.results)
                    });
                    self.inner.extend(&callee.params);
                    if self.seen.insert(call.callee) {
                        self.scan(module, &callee.body, tests);
                    }
                }
                _ => stmt.bodies().into_iter().for_each(|inner| self.scan(module, inner, &sources)),
            }
        }
    }
}

/// The variables that decide whether a loop goes on, and that a round gets from the one before.
fn steering<'a>(module: &Module<'a>, repeated: &Loop<'a>) -> Vec<Var> {
    let mut influences = Influences::default();
    influences.add(None, &[repeated.test]);
    influences.scan(module, &repeated.body, &[]);
    let (mut found, mut pending) = (FxHashSet::default(), vec![None]);
    while let Some(target) = pending.pop() {
        let sources = influences.of.get(&target).into_iter().flatten();
        pending.extend(sources.filter(|var| found.insert(**var)).map(|var| Some(*var)));
    }
    let mut set_inside = FxHashSet::default();
    each_stmt(&repeated.body, &mut |stmt| set_inside.extend(stmt.targets()));
    let is_passing = |var: &Var| {
        let variable = &module.variables[*var];
        variable.purpose == Purpose::Temporary
            && variable.ty != crate::ast::Type::Bool
            && !repeated.test.reads(*var)
    };
    let mut vars: Vec<_> = found
        .into_iter()
        .filter(|var| {
            !(influences.inner.contains(var) || is_passing(var) && set_inside.contains(var))
        })
        .collect();
    vars.sort_unstable();
    vars
}

/// `case`, with its smallest ranges split into single values.
fn split(case: Case) -> Vec<Case> {
    let mut order: Vec<_> = (0..case.len()).collect();
    order.sort_by_key(|at| case[*at].hi - case[*at].lo);
    order.into_iter().fold(vec![case.clone()], |cases, at| {
        let Range { lo, hi } = case[at];
        if (hi - lo + 1).saturating_mul(cases.len() as i128) > MAX_CASES {
            return cases;
        }
        let with = |mut case: Case, value| {
            case[at] = Range::only(value);
            case
        };
        cases.iter().flat_map(|case| (lo..=hi).map(|value| with(case.clone(), value))).collect()
    })
}

struct Search<'s, 'a> {
    repeated: &'s Loop<'a>,
    /// Covers the start of every round.
    head: State,
    vars: Vec<Var>,
    splits: bool,
    /// The most rounds from each case. `None` while it is being found.
    rounds: FxHashMap<Case, Option<u32>>,
    last_work: u64,
}

impl<'a> Analyser<'_, 'a> {
    /// How many rounds a loop has at most, from `entry`.
    pub(super) fn by_search(&mut self, repeated: &Loop<'a>, entry: &State) -> Option<u32> {
        let (head, work, watch) = (self.loop_invariant(repeated, entry), self.work, self.watch);
        let mut vars = steering(self.memory.module, repeated);
        vars.retain(|var| self.case_range(&head, *var).is_some());
        (self.watch.keeps_paths, self.watch.trusts_indices) = (true, false);
        let found = [false, true].into_iter().find_map(|splits| {
            let allowed = SEARCH_WORK.min(ALL_SEARCHES.saturating_sub(self.searched));
            let (head, vars, rounds) = (head.clone(), vars.clone(), FxHashMap::default());
            let mut search =
                Search { repeated, head, vars, splits, rounds, last_work: work + allowed };
            let found = self.longest_from(&mut search, entry, 0);
            // A search that fails leaves the work for what comes after it.
            self.searched += std::mem::replace(&mut self.work, work) - work;
            found
        });
        self.watch = watch;
        found
    }

    /// A variable that is not set steers nothing, since to read it is refused.
    fn case_range(&mut self, state: &State, var: Var) -> Option<Range> {
        match self.memory.loosened(state, var) {
            Value::Within(range) => Some(range),
            Value::Partly(set, _) if let Value::Within(range) = *set => Some(range),
            Value::Unset(_)
                if self.memory.widest(self.memory.module.variables[var].ty, None) != Range::ANY =>
            {
                Some(Range::only(0))
            }
            _ => None,
        }
    }

    fn longest_from(
        &mut self,
        search: &mut Search<'_, 'a>,
        state: &State,
        depth: u32,
    ) -> Option<u32> {
        const MAX_DEPTH: u32 = 4_200;
        let range = |var: &Var| self.case_range(state, *var);
        let case = search.vars.iter().map(range).collect::<Option<Case>>()?;
        let mut most = 0;
        for case in if search.splits { split(case) } else { vec![case] } {
            self.work += 1;
            if let Some(known) = search.rounds.get(&case) {
                most = most.max((*known)?);
                continue;
            }
            if self.work > search.last_work || depth > MAX_DEPTH {
                return None;
            }
            let mut start = search.head.clone();
            search
                .vars
                .iter()
                .zip(&case)
                .for_each(|(var, range)| self.memory.set(&mut start, *var, Value::Within(*range)));
            search.rounds.insert(case.clone(), None);
            let mut rounds = 0;
            if let Some(ends) = self.one_round(search.repeated, start) {
                self.waiting.clear();
                rounds = 1 + ends.iter().try_fold(0, |most, end| {
                    Some(self.longest_from(search, end, depth + 1)?.max(most))
                })?;
            }
            search.rounds.insert(case, Some(rounds));
            most = most.max(rounds);
        }
        Some(most)
    }
}
