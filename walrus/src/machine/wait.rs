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
    /// Those that only remain, linked through their records, newest first.
    remaining: Address,
    pub(super) lazy: Queue,
    pub(super) branching: Queue,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Queue {
    /// `[suspension, next]` cells, oldest first.
    front: Address,
    /// Suspensions linked through their records, newest first.
    back: Address,
}

impl Machine<&Program> {
    /// Suspends the goal in the registers until one of the scratch blockers is bound.
    pub(super) fn suspend(&mut self, id: DefinitionId, stuck: Stuck) {
        self.statistics.suspensions += 1;
        if self.scratch.blockers.len() > 1 {
            self.scratch.blockers.sort_unstable();
            self.scratch.blockers.dedup();
        }
        if self.log.is_some() {
            self.log_wait(id);
        }
        // Running a goal that nothing woke has to end its suspension: it binds this last blocker.
        let ticket = (stuck != Stuck::Remains).then(|| self.store.heap.variable(TypeNumber(0)));
        let list = match stuck {
            Stuck::Remains => &mut self.suspensions.remaining,
            Stuck::MayBeForced => &mut self.suspensions.lazy.back,
            Stuck::Branches => &mut self.suspensions.branching.back,
        };
        let next = std::mem::replace(list, self.store.heap.top());
        let record = self.save(id, next);
        let (heap, blockers) = (&mut self.store.heap, &self.scratch.blockers);
        heap.allocate([Word(blockers.len() as u32 + u32::from(ticket.is_some()))]);
        for blocker in blockers.iter().copied().chain(ticket) {
            heap.allocate([blocker]);
        }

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

    /// Takes the oldest live goal of a queue, and ends its suspension without waking it.
    pub(super) fn take_oldest(
        &mut self,
        of: fn(&mut Suspensions) -> &mut Queue,
    ) -> Option<Address> {
        let Queue { mut front, mut back } = *of(&mut self.suspensions);
        let oldest = loop {
            if front == 0 {
                while back != 0 {
                    if self.is_live(back) {
                        front = self.store.heap.allocate([Word(back), Word(front)]);
                    }
                    back = self.store.heap[back].0;
                }
            }
            if front == 0 {
                break None;
            }
            let record = self.store.heap[front].0;
            front = self.store.heap[front + 1].0;
            if self.is_live(record) {
                break Some(record);
            }
        };
        *of(&mut self.suspensions) = Queue { front, back };
        let ticket = *self.blockers_of(oldest?).last()?;
        self.store.replace(ticket, Word::NIL);
        oldest
    }

    /// The live goals that do not branch, oldest first.
    pub(super) fn remaining(&self) -> Vec<Address> {
        let heap = &self.store.heap;
        let linked = |first: Address, offset: u32| {
            let cells = std::iter::successors(Some(first), move |at| Some(heap[at + offset].0));
            cells.take_while(|at| *at != 0)
        };
        let Suspensions { remaining, lazy, .. } = self.suspensions;
        let queued = linked(lazy.front, 1).map(|cell| heap[cell].0);
        let all = linked(remaining, 0).chain(linked(lazy.back, 0)).chain(queued);
        let mut live: Vec<Address> = all.filter(|record| self.is_live(*record)).collect();
        live.sort_unstable();
        live
    }
}
