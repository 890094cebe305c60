//! Gives branches their turns, and makes new ones at forks.

use super::{Branch, Failed, Flow, Machine, Step, Turn};
use crate::compile::Program;
use crate::compile::outlook::Outlook;
use crate::error::Error;
use crate::record::definition::DefinitionId;
use crate::word::Address;

/// A fork of more branches takes enough memory for the limit to be checked.
const WIDE_FORK: usize = 64;
/// In a dive, each this many arms of a fork count as a call, which bounds what it can leave behind.
const ARMS_PER_CALL: usize = 8;

/// What the machine's registers and goals belong to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Running {
    /// The query itself, which has not had a turn.
    Start,
    /// A branch that was taken from its place, and has not been put back.
    Taken,
    Nothing,
}

impl Machine<&Program> {
    /// Runs until a branch has no goal left, and leaves its bindings in the store.
    pub(crate) fn find_answer(&mut self) -> Result<bool, Error> {
        while let Some(arm) = self.next_branch() {
            let turn = self.take_turn(arm);
            if self.log.is_some() {
                self.log_turn(&turn);
            }
            if self.error.is_some() || self.store.is_out_of_keys {
                let limit = self.store.max_keys() as usize;
                let what = "variables of one type that branches share";
                return Err(self.error.get_or_insert(Error::TooLarge { what, limit }).clone());
            }
            match turn {
                Ok(Turn::Answer) if self.answering.is_none() => return Ok(true),
                Ok(Turn::Over) => self.running = Running::Nothing,
                Ok(Turn::Answer | Turn::Done) => {}
                Err(Failed) => self.forget_goals(),
            }
        }
        Ok(false)
    }

    /// Whether no branch waits for the running one.
    #[inline]
    pub(super) fn is_alone(&self) -> bool {
        self.dive.is_empty() && self.others() == 0
    }

    /// Drops what the running branch has outside the heap.
    #[inline]
    fn forget_goals(&mut self) {
        self.woken.clear();
        self.deferred.clear();
        self.stack.truncate(0);
        self.unchecked.clear();
        self.lineages.clear();
    }

    /// Switches to the branch that runs next, and returns the arm that it starts with.
    #[inline]
    fn next_branch(&mut self) -> Option<u32> {
        if self.turns.fuel > 0
            && let Some(branch) = self.dive.backtrack(&mut self.store)
        {
            self.turns.fuel -= 1;
            self.switch_to(branch);
            return Some(branch.arm);
        }
        if !self.dive.is_empty() {
            self.turns.cut();
            self.end_dive();
        }
        let mut arm = Branch::NO_ARM;
        let before = std::mem::replace(&mut self.running, Running::Taken);
        if before != Running::Start {
            if self.answering.take().is_none() && before == Running::Taken {
                self.frontier.remove();
            }
            let task = self.memo.next_task();
            self.answering = task.map(|task| task.0);
            let Some(branch) = task.map(|task| task.1).or_else(|| self.frontier.take_next()) else {
                self.running = Running::Nothing;
                return None;
            };
            self.switch_to(branch);
            arm = branch.arm;
        }
        if arm != Branch::NO_ARM {
            // The other alternatives, and whatever they have made since, are not this one's.
            self.store.share();
        }
        self.update_boundary();
        self.begin_turn();
        self.dive.depth = 0;
        Some(arm)
    }

    #[inline]
    pub(super) fn switch_to(&mut self, branch: Branch) {
        self.store.bindings = branch.bindings;
        self.store.bindings.owned_from = branch.bindings.owned_from.min(self.store.heap.top());
        (self.suspensions, self.goals) = (branch.suspensions, branch.goals);
        if let Some(log) = &mut self.log {
            log.current.instant.segment = branch.segment;
        }
    }

    #[inline]
    pub(super) fn as_branch(&self, goals: Address) -> Branch {
        let (bindings, suspensions) = (self.store.bindings, self.suspensions);
        let segment = self.log.as_ref().map_or(0, |log| log.current.instant.segment);
        Branch { bindings, suspensions, goals, arm: Branch::NO_ARM, segment }
    }

    #[inline]
    pub(super) fn update_boundary(&mut self) {
        self.boundary = if self.answering.is_some() { 0 } else { self.frontier.boundary() };
    }

    /// How many branches wait for the running turn to end, besides those of its dive.
    #[inline]
    pub(super) fn others(&self) -> usize {
        self.frontier.len() + self.answering.map_or(0, |_| self.memo.queued())
    }

    #[inline]
    fn begin_turn(&mut self) {
        let steps_left = self.options.max_steps.saturating_sub(self.statistics.steps);
        self.turns.begin(self.others(), steps_left);
    }

    /// Begins another turn, if nothing waits.
    #[inline]
    pub(super) fn go_on_alone(&mut self) -> bool {
        let is_alone = self.is_alone();
        if is_alone {
            self.begin_turn();
        }
        is_alone
    }

    /// Keeps the running branch, and all that has been made, safe from backtracking.
    pub(super) fn outlive_dive(&mut self) {
        if !self.dive.is_empty() {
            self.dive.persist(&mut self.store);
        }
    }

    /// Makes ordinary branches of the alternatives that the dive has not tried.
    #[inline]
    fn end_dive(&mut self) {
        if self.dive.is_empty() {
            return;
        }
        let branches = self.dive.end(&mut self.store);
        match self.answering {
            Some(call) => self.memo.park(call, branches),
            None => self.frontier.add_beside(&branches),
        }
        self.check_at_next_step();
    }

    /// Moves the running branch into the heap, with the goal in the registers first.
    #[inline]
    pub(super) fn put_back(&mut self, id: DefinitionId) -> Step {
        self.spill()?;
        self.goals = self.save(id, self.goals);
        Ok(())
    }

    /// Ends the turn of a branch that is all in the heap.
    #[inline]
    pub(super) fn park(&mut self) -> Flow {
        self.end_dive();
        let branch = self.as_branch(self.goals);
        match self.answering {
            Some(call) => self.memo.park(call, [branch]),
            None => self.frontier.park(branch),
        }
        Flow::End(Turn::Over)
    }

    /// The goal in the registers goes on in each of the scratch arms.
    #[inline]
    pub(super) fn branch(&mut self, id: DefinitionId, outlook: Outlook) -> Result<Flow, Failed> {
        match self.scratch.arms[..] {
            [] => Err(Failed),
            [arm] => self.take_arm(id, arm),
            _ => self.fork(id, outlook),
        }
    }

    #[inline(never)]
    pub(super) fn fork(&mut self, id: DefinitionId, outlook: Outlook) -> Result<Flow, Failed> {
        self.spill()?;
        self.statistics.forks[id.0 as usize] += 1;
        let mut segment = 0;
        if let Some(log) = &mut self.log {
            segment = log.fork(&self.scratch.arms, self.store.bindings);
            self.mark_resumed(id);
        }
        if self.scratch.arms.len() > WIDE_FORK {
            self.check_at_next_step();
        }
        let record = self.save(id, self.goals);
        self.go_on_alone();
        if self.turns.dives(outlook, self.dive.depth) {
            self.dive.depth += u32::from(!outlook.is_finite());
            self.turns.spend(self.scratch.arms.len() / ARMS_PER_CALL);
            let (first, branch) = (self.scratch.arms[0], self.as_branch(record));
            let others = Branch { segment: segment + 1, ..branch };
            self.dive.push(&mut self.store, others, &self.scratch.arms[1..]);
            if self.log.is_some() {
                self.log_segment(segment);
                self.log_branch(id, first);
            }
            return self.take_arm(id, first);
        }
        self.turns.interleave(outlook, self.others());
        self.end_dive();
        let branch = self.as_branch(record);
        let alternative = |(index, arm): (usize, &u32)| Branch {
            arm: *arm,
            segment: segment + index as u32,
            ..branch
        };
        let alternatives = self.scratch.arms.iter().enumerate().map(alternative);
        match self.answering {
            Some(call) => self.memo.park(call, alternatives),
            None => self.frontier.fork(self.goals, alternatives.rev()),
        }
        Ok(Flow::End(Turn::Over))
    }
}
