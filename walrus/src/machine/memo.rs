//! The answers of tabled calls, and the branches that are finding more.
//!
//! Those branches stand outside the frontier, in a queue. They get their turns from the branches
//! of the query that have run out of answers. When the queue is empty, no answer is missing.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Branch;
use super::collector::Collector;
use super::interner::Interner;
use crate::word::{Address, Word};

/// How many turns the queue gets each time that a branch of the query runs out of answers.
const TURNS_PER_DEMAND: u32 = 64;
/// What the index costs for each answer, for the memory limit.
const BYTES_PER_INDEX_ENTRY: usize = 8;

/// The number of a tabled call, up to the names of its variables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct CallNumber(pub(super) u32);

/// A branch that is finding answers for a call.
type Task = (CallNumber, Branch);

pub(super) struct Answers {
    /// In the heap: the list of the call's unknowns, as the branches that find answers know them.
    pub(super) unknowns: Word,
    /// The words in a row: the value of each unknown, and what else the answer has.
    width: usize,
    rows: Vec<Word>,
    index: HashTable<u32>,
    /// The tasks that have read all the rows so far.
    readers: Vec<Task>,
    pub(super) is_complete: bool,
}

impl Answers {
    pub(super) fn len(&self) -> u32 {
        (self.rows.len() / self.width) as u32
    }

    pub(super) fn row(&self, number: u32) -> &[Word] {
        &self.rows[number as usize * self.width..][..self.width]
    }

    pub(super) fn contains(&self, row: &[Word]) -> bool {
        self.index.find(FxBuildHasher.hash_one(row), |other| self.row(*other) == row).is_some()
    }
}

struct Demand {
    call: CallNumber,
    answers: u32,
    turns: u32,
}

#[derive(Default)]
pub(super) struct Memo {
    pub(super) terms: Interner,
    /// The definition and the arguments of each call.
    numbers: FxHashMap<Box<[Word]>, CallNumber>,
    calls: Vec<Answers>,
    /// All calls before this one are complete.
    first_open: usize,
    queue: VecDeque<Task>,
    readers: usize,
    demand: Option<Demand>,
    /// The hash tables that its terms refer to.
    pub(super) tables: Vec<u32>,
    bytes_in_calls: usize,
}

impl std::ops::Index<CallNumber> for Memo {
    type Output = Answers;

    fn index(&self, call: CallNumber) -> &Answers {
        &self.calls[call.0 as usize]
    }
}

impl Memo {
    pub(super) fn new(fixed_top: Address) -> Self {
        Self { terms: Interner::beside(fixed_top), ..Self::default() }
    }

    pub(super) fn bytes(&self) -> usize {
        let tasks = self.queue.len() + self.readers;
        self.terms.bytes() + self.bytes_in_calls + tasks * size_of::<Task>()
    }

    pub(super) fn find(&self, key: &[Word]) -> Option<CallNumber> {
        self.numbers.get(key).copied()
    }

    /// Adds a call with `count` unknowns, whose answers `first` will find.
    pub(super) fn add(
        &mut self,
        key: &[Word],
        unknowns: Word,
        count: usize,
        first: Branch,
    ) -> CallNumber {
        let call = CallNumber(self.calls.len() as u32);
        self.numbers.insert(key.into(), call);
        self.calls.push(Answers {
            unknowns,
            width: count + 1,
            rows: Vec::new(),
            index: HashTable::new(),
            readers: Vec::new(),
            is_complete: false,
        });
        self.bytes_in_calls += 2 * size_of::<Answers>() + size_of_val(key);
        self.queue.push_back((call, first));
        call
    }

    /// Adds an answer unless it is known. Returns whether the query has all that it asked for.
    pub(super) fn add_answer(&mut self, call: CallNumber, row: &[Word]) -> bool {
        let answers = &mut self.calls[call.0 as usize];
        if answers.is_complete || answers.contains(row) {
            return false;
        }
        let (number, width) = (answers.len(), answers.width);
        answers.rows.extend_from_slice(row);
        let rows = &answers.rows;
        let hash =
            |number: &u32| FxBuildHasher.hash_one(&rows[*number as usize * width..][..width]);
        answers.index.insert_unique(hash(&number), number, hash);
        self.bytes_in_calls += size_of_val(row) + BYTES_PER_INDEX_ENTRY;
        // With no unknowns and no conditions, there is nothing more to learn.
        answers.is_complete = row == [Word::NIL];
        self.readers -= answers.readers.len();
        self.queue.extend(answers.readers.drain(..));
        self.demand.as_ref().is_some_and(|it| it.call == call && self.is_met(it))
    }

    fn is_met(&self, demand: &Demand) -> bool {
        self[demand.call].len() >= demand.answers || self[demand.call].is_complete
    }

    /// Sets `task` aside until `call` has another answer.
    pub(super) fn add_reader(&mut self, call: CallNumber, task: Task) {
        self.calls[call.0 as usize].readers.push(task);
        self.readers += 1;
    }

    pub(super) fn park(&mut self, call: CallNumber, branches: impl IntoIterator<Item = Branch>) {
        self.queue.extend(branches.into_iter().map(|branch| (call, branch)));
    }

    /// A branch of the query has read all the answers of `call` so far. It asks for as many again,
    /// so that an endless call is neither run far ahead nor stopped at every answer.
    pub(super) fn demand(&mut self, call: CallNumber) {
        let answers = 2 * self[call].len() + 1;
        self.demand = Some(Demand { call, answers, turns: TURNS_PER_DEMAND });
    }

    /// The task whose turn it is, if it is not the query's. No task may be running.
    #[inline]
    pub(super) fn next_task(&mut self) -> Option<Task> {
        let mut demand = self.demand.take()?;
        while self.queue.pop_front_if(|task| self.calls[task.0.0 as usize].is_complete).is_some() {}
        if self.queue.is_empty() {
            for answers in &mut self.calls[self.first_open..] {
                (answers.is_complete, answers.unknowns) = (true, Word::NIL);
                answers.readers = Vec::new();
            }
            (self.first_open, self.readers) = (self.calls.len(), 0);
        }
        if demand.turns == 0 || self.is_met(&demand) {
            return None;
        }
        demand.turns -= 1;
        self.demand = Some(demand);
        self.queue.pop_front()
    }

    pub(super) fn queued(&self) -> usize {
        self.queue.len()
    }

    pub(super) fn has_branches(&self) -> bool {
        self.queue.len() + self.readers > 0
    }

    pub(super) fn branches(&mut self) -> impl Iterator<Item = &mut Branch> {
        let readers = self.calls[self.first_open..].iter_mut().flat_map(|it| &mut it.readers);
        self.queue.iter_mut().chain(readers).map(|task| &mut task.1)
    }

    /// Tells the collector of all but the branches.
    pub(super) fn keep_terms(&mut self, collector: &mut Collector<'_>) {
        for answers in &mut self.calls[self.first_open..] {
            answers.unknowns = collector.term(answers.unknowns);
        }
        let rows = self.calls.iter().flat_map(|answers| &answers.rows);
        let words = self.terms.words().iter().chain(rows).chain(self.numbers.keys().flatten());
        words.for_each(|word| collector.keep_atom(*word));
        self.tables.iter().for_each(|table| collector.keep_table(*table));
    }
}
