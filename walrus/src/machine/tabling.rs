//! Calls of tabled relations.
//!
//! The first call with given arguments starts a branch of its own, on a copy of them, which runs
//! the relation's body and notes each answer. Every call, the first too, only reads those notes.

use smallvec::SmallVec;

use super::interner::Missing;
use super::memo::CallNumber;
use super::wait::Suspensions;
use super::{Branch, Failed, Flow, Machine, Step, Turn};
use crate::compile::Program;
use crate::compile::outlook::Outlook;
use crate::error::Error;
use crate::logic::shape::TypeNumber;
use crate::record::definition::DefinitionId;
use crate::word::{Header, Word};

/// The arm that runs the body, and the one that goes on to later answers. Any other is the number
/// of an answer.
pub(crate) const RUN_BODY: u32 = Branch::NO_ARM - 1;
pub(crate) const READ_ON: u32 = Branch::NO_ARM - 2;

/// The most answers that one fork offers.
const ANSWERS_PER_FORK: u32 = 32;

/// The end of a row that has variables or waiting goals: a list of the types of the first, and a
/// list of the second, each as a list of its definition and its arguments.
const OPEN_ENDS: Header = Header::new(0, 2);

type Row = SmallVec<[Word; 8]>;

impl Machine<&Program> {
    pub(super) fn call_tabled(&mut self, id: DefinitionId) -> Result<Flow, Failed> {
        let (arity, known_words) =
            (self.program.recording[id].arity, self.memo.terms.words().len());
        self.scratch.walk.restart();
        let mut key = Row::from_slice(&[Word::small(id.0)]);
        for register in 0..arity {
            key.push(self.memorise(self.registers[register])?);
        }
        self.finish_memorising(known_words)?;
        let unknowns = self.store.heap.list(&self.scratch.walk.variables);
        let call = self.memo.find(&key).unwrap_or_else(|| self.start_call(id, &key));
        self.registers[..3].copy_from_slice(&[Word::small(call.0), Word::small(0), unknowns]);
        if self.log.is_some() {
            self.mark_resumed(id.answers());
        }
        self.read_answers(id.answers())
    }

    fn memorise(&mut self, term: Word) -> Result<Word, Failed> {
        self.memo.terms.add(&mut self.scratch.walk, &self.store, term).map_err(|_: Missing| Failed)
    }

    /// Counts the walk as work, and keeps the hash tables in the terms that it has added.
    fn finish_memorising(&mut self, known_words: usize) -> Step {
        let added = self.memo.terms.words()[known_words..].windows(2);
        let tables: Vec<_> =
            added.filter(|it| it[0] == Header::TABLE.0).map(|it| it[1].payload()).collect();
        for table in tables {
            // The body runs without the caller's bindings, so it could not see such values.
            if !self.tables.terms(table).all(|term| term.is_ground()) {
                return Err(self.stop(Error::OpenTable));
            }
            self.memo.tables.push(table);
            self.outlive_dive();
        }
        self.count_walk()
    }

    /// Adds the call whose variables the scratch walk has just met.
    fn start_call(&mut self, id: DefinitionId, key: &[Word]) -> CallNumber {
        let (heap, walk) = (&mut self.store.heap, &mut self.scratch.walk);
        let (start, theirs) = (heap.top(), std::mem::take(&mut walk.variables));
        walk.restart();
        walk.variables.extend(theirs.iter().map(|it| heap.variable(heap.type_of(*it))));
        let (unknowns, count) = (heap.list(&walk.variables), theirs.len());
        let arguments: Row =
            key[1..].iter().map(|it| self.memo.terms.build(walk, heap, *it)).collect();
        let goals = heap.allocate([Word(0), Word::small(id.body().0)]);
        heap.words.append(&arguments, arguments.len());
        heap.allocate([self.context]);

        let (bindings, suspensions) = (self.store.no_bindings(start), Suspensions::default());
        let mut first = Branch { bindings, suspensions, goals, arm: Branch::NO_ARM, segment: 0 };
        if let Some(log) = &mut self.log {
            // An explanation shows the callers' arguments as the failing branch knows them.
            self.store.share();
            first.bindings = self.store.bindings;
            first.segment = log.fork(&[RUN_BODY, READ_ON], self.store.bindings);
            self.log_segment(first.segment + 1);
        }
        self.outlive_dive();
        self.memo.add(key, unknowns, count, first)
    }

    /// The registers hold a call, how many of its answers have been read, and the list of unknowns.
    pub(super) fn read_answers(&mut self, id: DefinitionId) -> Result<Flow, Failed> {
        let (call, read) = (CallNumber(self.registers[0].payload()), self.registers[1].payload());
        let (count, is_complete) = (self.memo[call].len(), self.memo[call].is_complete);
        if read == count {
            return match (is_complete, count) {
                (false, _) => self.await_answers(id, call),
                (true, 0) => Err(Failed),
                (true, _) => Ok(Flow::End(Turn::Done)),
            };
        }
        let end = count.min(read + ANSWERS_PER_FORK);
        self.registers[1] = Word::small(end);
        self.scratch.arms.clear();
        self.scratch
            .arms
            .extend((read..end).chain((end < count || !is_complete).then_some(READ_ON)));
        let may_be_endless = !is_complete && self.answering.is_none();
        self.branch(id, if may_be_endless { Outlook::Counting } else { Outlook::Finite })
    }

    fn await_answers(&mut self, id: DefinitionId, call: CallNumber) -> Result<Flow, Failed> {
        self.put_back(id)?;
        let Some(own) = self.answering else {
            self.memo.demand(call);
            return Ok(self.park());
        };
        self.outlive_dive();
        self.memo.add_reader(call, (own, self.as_branch(self.goals)));
        Ok(Flow::End(Turn::Done))
    }

    /// Goes on to the answers after those that a fork has offered.
    pub(super) fn read_on(&mut self, id: DefinitionId) -> Result<Flow, Failed> {
        let is_complete = self.memo[CallNumber(self.registers[0].payload())].is_complete;
        let Some(own) = self.answering.filter(|_| !is_complete) else {
            return Ok(Flow::Goal(id));
        };
        // A call that feeds on its own answers goes to the back, so that small answers come first.
        self.put_back(id)?;
        self.outlive_dive();
        self.memo.park(own, [self.as_branch(self.goals)]);
        Ok(Flow::End(Turn::Done))
    }

    pub(super) fn take_answer(&mut self, number: u32) -> Step {
        let [call, _, mut unknowns] = self.arguments();
        self.statistics.steps += 1;
        let mut row = Row::from_slice(self.memo[CallNumber(call.payload())].row(number));
        self.scratch.walk.restart();
        if let Some(open_ends) = row.pop().filter(|word| word.is_node()) {
            self.reopen(open_ends);
        }
        for value in row {
            let heap = &mut self.store.heap;
            let value = self.memo.terms.build(&mut self.scratch.walk, heap, value);
            let unknown = heap.field(unknowns, 0);
            unknowns = heap.field(unknowns, 1);
            self.unify::<false>(unknown, value)?;
        }
        self.count_walk()
    }

    /// Makes the variables of an answer, and states its waiting goals again.
    fn reopen(&mut self, open_ends: Word) {
        let (terms, heap, walk) = (&self.memo.terms, &mut self.store.heap, &mut self.scratch.walk);
        let [types, goals] = [0, 1].map(|index| terms.fields(open_ends)[index]);
        let variable = |ty: Word| heap.variable(TypeNumber(ty.payload() as u16));
        walk.variables.extend(terms.items(types).map(variable));
        for goal in terms.items(goals) {
            let [definition, arguments] = [0, 1].map(|index| terms.fields(goal)[index]);
            for argument in terms.items(arguments) {
                self.stack.allocate([terms.build(walk, heap, argument)]);
            }
            if self.log.is_some() {
                self.stack.allocate([self.context]);
            }
            self.stack.allocate([definition]);
        }
    }

    /// The running branch has no goal left: notes what it has found for `call`.
    pub(super) fn note_answer(&mut self, call: CallNumber) -> Step {
        let (mut unknowns, known_words) = (self.memo[call].unknowns, self.memo.terms.words().len());
        let waiting = self.residuals(unknowns)?;
        self.scratch.walk.restart();
        let mut row = Row::new();
        while unknowns.is_node() {
            row.push(self.memorise(self.store.heap.field(unknowns, 0))?);
            unknowns = self.store.heap.field(unknowns, 1);
        }
        row.push(self.open_ends(&[]));
        // The same answer without conditions says it all.
        if !waiting.is_empty() && !self.memo[call].contains(&row) {
            let mut goals = Vec::new();
            for residual in waiting {
                let (id, arguments) = self.goal_at(residual.record);
                let arguments = Row::from_slice(&arguments[..self.program.recording[id].arity]);
                let arguments: Row =
                    arguments.iter().map(|it| self.memorise(*it)).collect::<Result<_, _>>()?;
                goals.push(self.memo.terms.list([Word::small(id.0)].into_iter().chain(arguments)));
            }
            goals.sort_unstable_by(|one, other| other.cmp(one));
            goals.dedup();
            row.pop();
            row.push(self.open_ends(&goals));
        }
        self.finish_memorising(known_words)?;
        if self.memo.add_answer(call, &row) {
            self.turns.interrupt();
        }
        Ok(())
    }

    /// The last word of a row whose variables the scratch walk has met.
    fn open_ends(&mut self, goals: &[Word]) -> Word {
        let variables = &self.scratch.walk.variables;
        if variables.is_empty() && goals.is_empty() {
            return Word::NIL;
        }
        let (terms, heap) = (&mut self.memo.terms, &self.store.heap);
        let types = terms.list(variables.iter().map(|it| Word::small(heap.type_of(*it).0.into())));
        let goals = terms.list(goals.iter().copied());
        terms.add_node(&[OPEN_ENDS.0, types, goals])
    }
}
