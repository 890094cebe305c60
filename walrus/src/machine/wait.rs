//! Goals that wait for variables.
//!
//! A suspension is a goal record followed by its blockers. It is live while they are all unbound,
//! so the first binding wakes it and no flag has to be kept for each branch.

use super::Machine;
use crate::compile::Program;
use crate::logic::shape::TypeNumber;
use crate::record::definition::DefinitionId;
use crate::word::{Address, Word};

/// What happens to a suspended goal when nothing else can run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stuck {
    /// It stays with the answer.
    Remains,
    /// It stays with the answer, unless the caller asks for it to be forced.
    MayBeForced,
    /// It branches.
    Branches,
}

/// The suspensions of a branch, live or not.
#[derive(Clone, Copy, Default)]
pub(crate) struct Suspensions {
    /// Those that do not branch, linked through their records, newest first.
    pub(super) remaining: Address,
    /// A queue of those that do: `[suspension, next]` cells oldest first, then records newest
    /// first.
    front: Address,
    back: Address,
}

impl Machine<&Program> {
    /// Suspends the goal in the registers until one of the scratch blockers is bound.
    pub(super) fn suspend(&mut self, id: DefinitionId, stuck: Stuck) {
        self.statistics.suspensions += 1;
        let (heap, blockers) = (&mut self.store.heap, &mut self.scratch.blockers);
        if blockers.len() > 1 {
            blockers.sort_unstable();
            blockers.dedup();
        }
        // Running a goal that nothing woke has to end its suspension: it binds this last blocker.
        let ticket = (stuck != Stuck::Remains).then(|| heap.variable(TypeNumber(0)));
        let list = match stuck {
            Stuck::Branches => &mut self.suspensions.back,
            _ => &mut self.suspensions.remaining,
        };
        let record = heap.allocate([Word(*list), Word::small(id.0)]);
        *list = record;
        heap.words.extend_from_slice(&self.registers[..self.program[id].width as usize]);
        heap.words.push(Word(blockers.len() as u32 + u32::from(ticket.is_some())));
        heap.words.extend(blockers.iter().copied().chain(ticket));

        while let Some(blocker) = self.scratch.blockers.pop() {
            let cell = self.store.heap.allocate([Word(record), Word(0), Word(0)]);
            let before = self.store.replace(blocker, Word::waiters(cell));
            self.store.heap[cell + 1] = Word(before.payload());
            self.store.heap[cell + 2] = Word(self.waiter_count(before) + 1);
        }
    }

    pub(super) fn suspend_on(&mut self, blockers: &[Word], id: DefinitionId, stuck: Stuck) {
        self.scratch.blockers.clear();
        self.scratch.blockers.extend_from_slice(blockers);
        self.suspend(id, stuck);
    }

    #[inline]
    pub(super) fn waiter_count(&self, waiters: Word) -> u32 {
        if waiters == Word::FREE { 0 } else { self.store.heap[waiters.payload() + 2].0 }
    }

    /// The suspensions in the content of an unbound variable, newest first.
    pub(super) fn waiters(&self, waiters: Word) -> impl Iterator<Item = Address> {
        let heap = &self.store.heap;
        let cell = |address: Address| (address != 0).then_some(address);
        std::iter::successors(cell(waiters.payload()), move |at| cell(heap[at + 1].0))
            .map(|at| heap[at].0)
    }

    /// The definition and arguments of a goal record: `[next, definition, arguments...]`.
    #[inline]
    pub(super) fn goal_at(&self, record: Address) -> (DefinitionId, &[Word]) {
        let id = DefinitionId(self.store.heap[record + 1].payload());
        (id, self.store.heap.slice(record + 2, self.program[id].width))
    }

    #[inline]
    pub(super) fn blockers_of(&self, record: Address) -> &[Word] {
        let count = record + 2 + self.goal_at(record).1.len() as u32;
        self.store.heap.slice(count + 1, self.store.heap[count].0)
    }

    pub(super) fn is_live(&self, record: Address) -> bool {
        self.blockers_of(record).iter().all(|blocker| self.store.content(*blocker).is_waiters())
    }

    /// Schedules the goals that were live until `variable` was bound.
    pub(super) fn wake(&mut self, variable: Word, waiters: Word) {
        let mut cell = waiters.payload();
        while cell != 0 {
            let record = self.store.heap[cell].0;
            let unbound =
                |other: &Word| *other == variable || self.store.content(*other).is_waiters();
            if self.blockers_of(record).iter().all(unbound) {
                self.woken.push(record);
            }
            cell = self.store.heap[cell + 1].0;
        }
    }

    /// Schedules a goal that a primitive has made.
    pub(super) fn post(&mut self, id: DefinitionId, arguments: &[Word]) {
        self.woken.push(self.store.heap.allocate([Word(0), Word::small(id.0)]));
        self.store.heap.words.extend_from_slice(arguments);
    }

    /// Ends a suspension that has a ticket, without waking it.
    pub(super) fn cancel(&mut self, record: Address) {
        if let Some(ticket) = self.blockers_of(record).last() {
            self.store.replace(*ticket, Word::NIL);
        }
    }

    /// Takes the oldest live goal that branches when stuck.
    pub(super) fn take_stuck_choice(&mut self) -> Option<Address> {
        loop {
            if self.suspensions.front == 0 {
                let mut record = std::mem::take(&mut self.suspensions.back);
                while record != 0 {
                    if self.is_live(record) {
                        let cell = [Word(record), Word(self.suspensions.front)];
                        self.suspensions.front = self.store.heap.allocate(cell);
                    }
                    record = self.store.heap[record].0;
                }
            }
            let cell = Some(self.suspensions.front).filter(|cell| *cell != 0)?;
            let record = self.store.heap[cell].0;
            self.suspensions.front = self.store.heap[cell + 1].0;
            if self.is_live(record) {
                self.cancel(record);
                return Some(record);
            }
        }
    }

    /// The live goals that do not branch, oldest first.
    pub(super) fn remaining(&self) -> Vec<Address> {
        let record = |address: Address| (address != 0).then_some(address);
        let all = std::iter::successors(record(self.suspensions.remaining), |at| {
            record(self.store.heap[*at].0)
        });
        let mut live: Vec<Address> = all.filter(|record| self.is_live(*record)).collect();
        live.reverse();
        live
    }
}
