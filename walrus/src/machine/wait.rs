//! Goals that wait for variables.
//!
//! A suspension is a goal record, the number of its blockers, the blockers, and a serial number.
//! It is live while the blockers are all unbound, so the first binding wakes it and no flag has to
//! be kept for each branch.
//!
//! A list of suspensions is linked through their records, or is made of cells:
//! `[suspension, next, number]`.

use super::Machine;
use super::choices::PLACE_WORDS;
use crate::compile::Program;
use crate::logic::shape::TypeNumber;
use crate::record::definition::DefinitionId;
use crate::word::{Address, Word};

pub(super) const CELL_NEXT: u32 = 1;
/// The number in a cell of a queue is the suspension's serial number.
pub(super) const CELL_SERIAL: u32 = 2;
/// The number in a cell of a variable's waiters counts the cells from there on.
const CELL_COUNT: u32 = 2;

/// In the number of blockers: a place among the choices follows the serial number.
const HAS_PLACE: u32 = 1 << 31;

/// What happens to a suspended goal when nothing else can run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stuck {
    /// It stays with the answer.
    Remains,
    /// It stays with the answer, unless the caller asks for it to be forced.
    MayBeForced,
    /// It branches, when this place among the choices has its turn.
    Branches([Word; PLACE_WORDS as usize]),
}

/// The suspensions of a branch, live or not. The lists through records have the newest first.
#[derive(Clone, Copy, Default)]
pub(crate) struct Suspensions {
    /// Those that only remain, through their records.
    pub(super) remaining: Address,
    /// The older lazy goals, in cells, oldest first.
    pub(super) lazy: Address,
    /// The newer ones, through their records.
    pub(super) new_lazy: Address,
    /// The older choices, as an [`Order`](super::choices::Order).
    pub(super) order: Address,
    /// The newer ones, through their records.
    pub(super) new_choices: Address,
}

/// From the word that follows a suspension's arguments: how many blockers it has, and how many
/// words follow those.
#[inline]
pub(super) fn extent(count: Word) -> (u32, u32) {
    (count.0 & !HAS_PLACE, if count.0 & HAS_PLACE == 0 { 1 } else { 1 + PLACE_WORDS })
}

impl Machine<&Program> {
    /// Suspends the goal in the registers until one of the scratch blockers is bound.
    pub(super) fn suspend(&mut self, id: DefinitionId, stuck: Stuck) {
        let mut blockers = std::mem::take(&mut self.scratch.blockers);
        blockers.sort_unstable();
        blockers.dedup();
        self.suspend_on(&blockers, id, stuck);
        self.scratch.blockers = blockers;
    }

    /// Suspends the goal in the registers until one of `blockers`, which all differ, is bound.
    #[inline(always)]
    pub(super) fn suspend_on(&mut self, blockers: &[Word], id: DefinitionId, stuck: Stuck) {
        self.statistics.suspensions += 1;
        if self.log.is_some() {
            self.log_wait(id, blockers);
        }
        // Running a goal that nothing woke has to end its suspension: it binds this last blocker.
        let ticket = (stuck != Stuck::Remains).then(|| self.store.heap.variable(TypeNumber(0)));
        let (list, flag) = match stuck {
            Stuck::Remains => (&mut self.suspensions.remaining, 0),
            Stuck::MayBeForced => (&mut self.suspensions.new_lazy, 0),
            Stuck::Branches(_) => (&mut self.suspensions.new_choices, HAS_PLACE),
        };
        let next = std::mem::replace(list, self.store.heap.top());
        let record = self.save(id, next);
        let count = blockers.len() + usize::from(ticket.is_some());
        let words = self.store.heap.words.grow(count + 2);
        words[0] = Word(count as u32 | flag);
        words[1..=blockers.len()].copy_from_slice(blockers);
        if let Some(ticket) = ticket {
            words[count] = ticket;
        }
        words[count + 1] = Word(self.statistics.suspensions as u32);
        if let Stuck::Branches(place) = stuck {
            self.store.heap.allocate(place);
        }
        for blocker in blockers {
            self.add_waiter(*blocker, record);
        }
    }

    fn add_waiter(&mut self, variable: Word, record: Address) {
        let cell = self.store.heap.allocate([Word(record), Word(0), Word(0)]);
        let before = self.store.replace(variable, Word::waiters(cell));
        self.store.heap[cell + CELL_NEXT] = Word(before.payload());
        self.store.heap[cell + CELL_COUNT] = Word(self.waiter_count(before) + 1);
    }

    #[inline]
    pub(super) fn waiter_count(&self, waiters: Word) -> u32 {
        if waiters == Word::FREE { 0 } else { self.store.heap[waiters.payload() + CELL_COUNT].0 }
    }

    /// The addresses in a list whose links lie at `offset`.
    pub(super) fn linked(&self, first: Address, offset: u32) -> impl Iterator<Item = Address> {
        let (heap, item) = (&self.store.heap, |address| (address != 0).then_some(address));
        std::iter::successors(item(first), move |at| item(heap[at + offset].0))
    }

    /// The suspensions in the content of an unbound variable, newest first.
    pub(super) fn waiters(&self, waiters: Word) -> impl Iterator<Item = Address> {
        self.linked(waiters.payload(), CELL_NEXT).map(|cell| self.store.heap[cell].0)
    }

    /// Where the blockers of a suspension start, and how many they are.
    #[inline]
    fn locate_blockers(&self, record: Address) -> (Address, u32) {
        let id = DefinitionId(self.store.heap[record + 1].payload());
        let count = record + 2 + self.program[id].width;
        (count + 1, extent(self.store.heap[count]).0)
    }

    #[inline]
    pub(super) fn blockers_of(&self, record: Address) -> &[Word] {
        let (start, count) = self.locate_blockers(record);
        self.store.heap.slice(start, count)
    }

    #[inline]
    pub(super) fn serial_address(&self, record: Address) -> Address {
        let (start, count) = self.locate_blockers(record);
        start + count
    }

    pub(super) fn is_live(&self, record: Address) -> bool {
        self.blockers_of(record).iter().all(|blocker| self.store.content(*blocker).is_waiters())
    }

    /// Schedules the goals that were live until `variable` was bound.
    #[inline(never)]
    pub(super) fn wake(&mut self, variable: Word, waiters: Word) {
        let mut cell = waiters.payload();
        while cell != 0 {
            let record = self.store.heap[cell].0;
            let unbound =
                |other: &Word| *other == variable || self.store.content(*other).is_waiters();
            // From the ticket back, since that is the likeliest to be bound.
            if self.blockers_of(record).iter().rev().all(unbound) {
                self.woken.push(record);
            }
            cell = self.store.heap[cell + CELL_NEXT].0;
        }
    }

    /// Ends a suspension that has a ticket, without waking it.
    pub(super) fn end_suspension(&mut self, record: Address) {
        let ticket = self.store.heap[self.serial_address(record) - 1];
        self.store.replace(ticket, Word::NIL);
    }

    /// Takes the oldest live lazy goal, and ends its suspension without waking it.
    pub(super) fn take_lazy(&mut self) -> Option<Address> {
        loop {
            if self.suspensions.lazy == 0 {
                let mut record = std::mem::take(&mut self.suspensions.new_lazy);
                while record != 0 {
                    let serial = self.store.heap[self.serial_address(record)];
                    let cell = [Word(record), Word(self.suspensions.lazy), serial];
                    self.suspensions.lazy = self.store.heap.allocate(cell);
                    record = self.store.heap[record].0;
                }
            }
            let cell = self.linked(self.suspensions.lazy, CELL_NEXT).next()?;
            self.suspensions.lazy = self.store.heap[cell + CELL_NEXT].0;
            let record = self.store.heap[cell].0;
            if self.is_live(record) {
                self.end_suspension(record);
                return Some(record);
            }
        }
    }

    /// The live goals that do not branch, oldest first.
    pub(super) fn remaining(&self) -> Vec<Address> {
        let (heap, Suspensions { remaining, lazy, new_lazy, .. }) =
            (&self.store.heap, self.suspensions);
        let queued = self.linked(lazy, CELL_NEXT).map(|cell| heap[cell].0);
        let all = self.linked(remaining, 0).chain(self.linked(new_lazy, 0)).chain(queued);
        let mut live: Vec<Address> = all.filter(|record| self.is_live(*record)).collect();
        live.sort_unstable_by_key(|record| heap[self.serial_address(*record)]);
        live
    }
}
