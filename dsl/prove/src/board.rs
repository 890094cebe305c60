//! What the engines have found so far. They share it between threads.

use crate::{
    Counterexample, Goal, Progress, Reason, Verdict,
    budget::Budget,
    engines::shrink,
    question::{Question, Target},
    system::{Row, System},
};
use std::sync::{Mutex, MutexGuard, PoisonError};

#[derive(Clone, Debug, Default)]
enum Status {
    #[default]
    Open,
    /// A solver reaches it and the interpreter does not, so only simulation can decide it.
    Suspect,
    Unreachable,
    Reached(Box<Counterexample>),
    /// Its goal is invalid in any case.
    Dropped,
}

#[derive(Clone, Debug, Default)]
struct Entry {
    status: Status,
    /// No run reaches it in this many ticks.
    clear: usize,
}

/// It has an entry for each position of [`System::bad`].
pub(crate) struct Board<'q> {
    question: &'q Question,
    entries: Mutex<Vec<Entry>>,
    /// Ends once nothing is left to decide.
    pub budget: Budget,
    /// Each ends once no solver can add to its entry.
    budgets: Vec<Budget>,
}

impl<'q> Board<'q> {
    pub fn new(question: &'q Question, budget: &Budget) -> Self {
        let (count, budget) = (question.targets.len(), budget.part());
        let budgets = (0..count).map(|_| budget.part()).collect();
        Self { question, entries: vec![Entry::default(); count].into(), budget, budgets }
    }

    fn entries(&self) -> MutexGuard<'_, Vec<Entry>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn positions(&self, wanted: impl Fn(&Status) -> bool) -> Vec<usize> {
        self.entries().iter().enumerate().filter(|it| wanted(&it.1.status)).map(|it| it.0).collect()
    }

    /// Those that a solver may yet decide.
    pub fn open(&self) -> Vec<usize> {
        self.positions(|status| matches!(status, Status::Open))
    }

    pub fn undecided(&self) -> Vec<usize> {
        self.positions(|status| matches!(status, Status::Open | Status::Suspect))
    }

    pub fn proved(&self) -> Vec<usize> {
        self.positions(|status| matches!(status, Status::Unreachable))
    }

    pub fn is_open(&self, position: usize) -> bool {
        matches!(self.entries()[position].status, Status::Open)
    }

    pub fn budget_of(&self, position: usize) -> &Budget {
        &self.budgets[position]
    }

    /// `system` without what is reached. What is proved stays, as it helps to prove the rest.
    pub fn remaining(&self, system: &System) -> System {
        let reached =
            self.positions(|status| matches!(status, Status::Reached(_) | Status::Dropped));
        system.only(|position| reached.binary_search(&position).is_err())
    }

    pub fn clear(&self, position: usize) -> usize {
        self.entries()[position].clear
    }

    pub fn note_clear(&self, position: usize, ticks: usize) {
        let entry = &mut self.entries()[position];
        entry.clear = entry.clear.max(ticks);
    }

    fn settle(&self, position: usize, status: Status) {
        let is_undecided = |entry: &Entry| matches!(entry.status, Status::Open | Status::Suspect);
        let mut entries = self.entries();
        if is_undecided(&entries[position]) {
            entries[position].status = status;
        }
        self.budgets[position].cancel();
        if !entries.iter().rev().any(is_undecided) {
            self.budget.cancel();
        }
    }

    /// Only for a proof that a fresh solver has checked.
    pub fn prove(&self, position: usize) {
        self.settle(position, Status::Unreachable);
    }

    /// Takes a run of `system` that is said to reach `position`, if the interpreter agrees.
    pub fn refute(&self, system: &System, position: usize, rows: &[Row]) {
        let shorter = shrink(system, system.bad[position], rows);
        let replay = |rows: &[Row]| self.question.replay(position, rows);
        let confirmed = shorter.and_then(|rows| replay(&rows)).or_else(|| replay(rows));
        // That a property can be false tells more than that it can have no value.
        let (targets, is_confirmed) = (&self.question.targets, confirmed.is_some());
        let twin =
            targets.get(position + 1).filter(|it| is_confirmed && it.1 == targets[position].1);
        self.settle(position, confirmed.map_or(Status::Suspect, |run| Status::Reached(run.into())));
        if twin.is_some() {
            self.settle(position + 1, Status::Dropped);
        }
    }

    pub fn progress(&self) -> Progress {
        let undecided = self.undecided();
        let mut open: Vec<_> = undecided.iter().map(|&it| self.question.targets[it].1).collect();
        open.sort_unstable();
        open.dedup();
        let goals = self.question.goals.len();
        let ticks = undecided.iter().map(|&position| self.clear(position)).min().unwrap_or(0);
        Progress { goals, decided: goals - open.len(), ticks }
    }

    /// The goals, with `reason` for those that are still open.
    pub fn verdicts(&self, reason: &Reason) -> Vec<Goal> {
        let mut goals = self.question.goals.clone();
        goals.iter_mut().for_each(|goal| goal.verdict = Verdict::Valid);
        for (Entry { status, clear }, (target, goal)) in
            self.entries().iter().zip(&self.question.targets)
        {
            let unknown = |reason| Verdict::Unknown { ticks: *clear, reason };
            let verdict = match (status, target) {
                (Status::Unreachable | Status::Dropped, _) => continue,
                (Status::Reached(run), Target::Nil(..)) => {
                    unknown(Reason::NoValue(run.inputs.len() - 1))
                }
                (Status::Reached(run), _) => Verdict::Invalid((**run).clone()),
                (Status::Suspect, _) => unknown(Reason::NotReplayed),
                (Status::Open, _) => unknown(reason.clone()),
            };
            if goals[*goal].verdict == Verdict::Valid {
                goals[*goal].verdict = verdict;
            }
        }
        goals
    }
}
