//! Guesses whether branching on a choice comes to an end.
//!
//! The guess decides only the order of the search. A wrong one costs time, never an answer.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Program;
use super::index::Arms;
use crate::heap::Heap;
use crate::machine::store::Store;
use crate::record::definition::{Clause, DefinitionId, Goal, Meaning, Primitive};
use crate::word::Word;

/// How many relations deep the first goal of an arm is followed.
const MAX_WRAPPERS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outlook {
    /// No arm that fits comes back to the choice, or each does so with less of a known argument.
    Finite,
    /// No arm comes back, and each starts with a test, which may be waiting for its input.
    Test,
    /// One arm comes back, and no argument is an unknown of a recursive type: a range of numbers.
    Counting,
    /// The same, but several arms come back.
    Spreading,
    /// It may build an unknown term without end.
    Growing,
}

impl Outlook {
    /// Each, at the position of its discriminant.
    pub(crate) const ALL: [Self; 5] =
        [Self::Finite, Self::Test, Self::Counting, Self::Spreading, Self::Growing];

    #[inline]
    pub(crate) fn is_finite(self) -> bool {
        matches!(self, Self::Finite | Self::Test)
    }
}

/// The bit for an arm in the sets below, where the last bit stands for all later arms too.
#[inline]
pub(crate) fn bit(arm: u32) -> Arms {
    1 << arm.min(Arms::BITS - 1)
}

/// How the arms of one choice come back to it.
pub(crate) struct Recursion {
    recursive: Arms,
    /// Positions of arguments, each with the recursive arms that do not take it apart.
    guides: SmallVec<[(usize, Arms); 2]>,
    starts_with_tests: bool,
    arity: usize,
}

impl Recursion {
    #[cold]
    pub(super) fn of(program: &Program, id: DefinitionId, heap: &Heap) -> Self {
        let choice = program.alternatives(id);
        let (mut recursive, mut not_shrinking) = (0, vec![0; choice.parameters.len()]);
        let mut dead_ends = FxHashSet::default();
        for (arm, clause) in (0..).zip(&choice.clauses) {
            if !reaches(program, clause, id, &mut dead_ends) {
                continue;
            }
            recursive |= bit(arm);
            for (arms, parameter) in not_shrinking.iter_mut().zip(&choice.parameters) {
                if !shrinks(program, id, clause, *parameter, heap) {
                    *arms |= bit(arm);
                }
            }
        }
        let guides = not_shrinking.into_iter().enumerate().filter(|guide| guide.1 != recursive);
        let starts_with_tests = choice.clauses.iter().all(|arm| starts_with_test(program, arm));
        Self {
            recursive,
            guides: guides.collect(),
            starts_with_tests,
            arity: choice.parameters.len(),
        }
    }

    /// The outlook of a goal with these `arguments`, which the `fitting` arms fit.
    #[inline]
    pub(super) fn outlook(
        &self,
        fitting: Arms,
        arguments: &[Word],
        store: &Store,
        program: &Program,
    ) -> Outlook {
        let recursive = fitting & self.recursive;
        if recursive == 0 {
            return if self.starts_with_tests { Outlook::Test } else { Outlook::Finite };
        }
        let is_guide = |(position, others): &(usize, Arms)| {
            recursive & others == 0 && !store.walk(arguments[*position]).is_variable()
        };
        if self.guides.iter().any(is_guide) {
            return Outlook::Finite;
        }
        let may_grow =
            |argument: &Word| has_recursive_type(program, store.walk(*argument), &store.heap);
        if arguments[..self.arity].iter().any(may_grow) {
            Outlook::Growing
        } else if recursive.is_power_of_two() {
            Outlook::Counting
        } else {
            Outlook::Spreading
        }
    }
}

/// Whether `term` is a variable whose values can be of any size.
fn has_recursive_type(program: &Program, term: Word, heap: &Heap) -> bool {
    term.is_variable() && program.population(heap.type_of(term)).is_recursive
}

/// Whether running `clause` can call `target`. The definitions in `dead_ends` cannot.
fn reaches(
    program: &Program,
    clause: &Clause,
    target: DefinitionId,
    dead_ends: &mut FxHashSet<DefinitionId>,
) -> bool {
    let mut unvisited: SmallVec<[_; 16]> = clause.callees().collect();
    while let Some(id) = unvisited.pop() {
        if id == target {
            dead_ends.clear();
            return true;
        }
        if let Some(choice) = program.recording[id].alternatives()
            && dead_ends.insert(id)
        {
            unvisited.extend(choice.clauses.iter().flat_map(Clause::callees));
        }
    }
    false
}

/// The variables inside the terms that `clause` unifies with those that `is_whole` accepts.
fn parts(
    program: &Program,
    clause: &Clause,
    heap: &Heap,
    is_whole: impl Fn(Word) -> bool,
) -> FxHashSet<Word> {
    let mut unvisited = SmallVec::<[Word; 16]>::new();
    for goal in clause.goals.iter().filter(|goal| program.recording.unifies(goal)) {
        let [left, right] = [0, 1].map(|side| goal.arguments[side]);
        let sides = [(left, right), (right, left)].into_iter();
        unvisited.extend(sides.filter(|it| is_whole(it.0) && it.1.is_node()).map(|it| it.1));
    }
    let mut found = FxHashSet::default();
    while let Some(term) = unvisited.pop() {
        if !term.is_ground() && found.insert(term) && term.is_node() {
            unvisited.extend_from_slice(heap.fields(term));
        }
    }
    found
}

/// Whether an arm of the choice `id` hands on less than the whole of some term, and `parameter`
/// is that term or, in a choice inside another's arm, that part.
fn shrinks(
    program: &Program,
    id: DefinitionId,
    arm: &Clause,
    parameter: Word,
    heap: &Heap,
) -> bool {
    let is_call = |goal: &&Goal| program.recording[goal.callee].alternatives().is_some();
    let mut handed_on = (arm.goals.iter().filter(is_call).flat_map(|goal| &goal.arguments))
        .filter(|term| has_recursive_type(program, **term, heap));
    let own_parts = parts(program, arm, heap, |whole| whole == parameter);
    if handed_on.clone().any(|term| own_parts.contains(term)) {
        return true;
    }
    if program.signature(id).name.is_some() || !handed_on.any(|term| *term == parameter) {
        return false;
    }
    let choices = program.recording.definitions.iter().filter_map(|it| it.alternatives());
    let mut clauses = choices.flat_map(|choice| &choice.clauses);
    (clauses.find(|clause| clause.goals.iter().any(|goal| goal.callee == id)))
        .is_some_and(|outer| parts(program, outer, heap, Word::is_variable).contains(&parameter))
}

fn starts_with_test<'p>(program: &'p Program, mut clause: &'p Clause) -> bool {
    let recording = &program.recording;
    for _ in 0..MAX_WRAPPERS {
        let Some(first) = clause.goals.iter().find(|goal| !recording.unifies(goal)) else { break };
        match &recording[first.callee].meaning {
            Meaning::Primitive(Primitive::Host(_) | Primitive::Differ | Primitive::Absent) => {
                return true;
            }
            Meaning::Alternatives(inner) if inner.clauses.len() == 1 => clause = &inner.clauses[0],
            _ => break,
        }
    }
    false
}
