//! Solves the unifications that open a clause before the query runs. What is left for each
//! parameter is a pattern, which can be indexed and matched without making variables.

use smallvec::{SmallVec, smallvec};

use super::term_map::{TermMap, TermSet};
use crate::heap::Heap;
use crate::record::definition::{Clause, Goal, Recording};
use crate::word::{Address, Word};

/// The most nodes that the patterns of one clause may have, which bounds all recursion on them.
/// Unifications beyond it run as ordinary goals.
const MAX_PATTERN_NODES: usize = 512;

/// What a word in a clause is, after [`Solution::resolve`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// A variable, or a parameter about which nothing is known.
    Unknown,
    /// A node of the clause's own, with something unknown in it.
    Template,
    Ground,
}

/// A stack that seldom needs memory of its own.
type Stack<T> = SmallVec<[T; 16]>;

pub(super) struct Solution<'h> {
    pub(super) heap: &'h Heap,
    pub(super) start: Address,
    links: TermMap<Word>,
}

impl<'h> Solution<'h> {
    /// Solves the head of a clause, and returns the goals of it that are left for run time.
    pub(super) fn of_head<'c>(
        clause: &'c Clause,
        parameters: &[Word],
        recording: &Recording,
        heap: &'h Heap,
    ) -> (Self, Vec<&'c Goal>) {
        let head = recording.head_and_body(clause).0;
        let empty = || Self { heap, start: clause.start, links: TermMap::new(clause.start) };
        let mut solution = empty();
        if solution.add_all(head.iter().filter(|goal| recording.unifies(goal)), parameters) {
            return (solution, head.iter().filter(|goal| !recording.unifies(goal)).collect());
        }
        let mut solution = empty();
        let mut is_solved = |goal: &Goal| {
            recording.unifies(goal)
                && solution.add(goal.arguments[0], goal.arguments[1], parameters)
        };
        let guards = head.iter().filter(|goal| !is_solved(goal)).collect();
        (solution, guards)
    }

    /// Like [`Self::add`] for each, but it measures the patterns only once, and undoes nothing.
    fn add_all<'c>(
        &mut self,
        equations: impl Iterator<Item = &'c Goal> + Clone,
        parameters: &[Word],
    ) -> bool {
        let mut sides = equations.map(|goal| (goal.arguments[0], goal.arguments[1]));
        sides.clone().all(|(left, right)| self.unify(left, right, &mut Stack::new()))
            && self.is_small(parameters)
            && sides.all(|(left, _)| parameters.contains(&left) || self.is_small(&[left]))
    }

    /// Solves the unifications of the body that only give a term a name, and returns its other
    /// goals. A variable is only a name if no goal before has it.
    pub(super) fn add_names<'c>(
        &mut self,
        clause: &'c Clause,
        recording: &Recording,
    ) -> Vec<&'c Goal> {
        let (head, body) = recording.head_and_body(clause);
        if !body.iter().any(|goal| recording.unifies(goal)) {
            return body.iter().collect();
        }
        let mut used = TermSet::new(self.start);
        head.iter().for_each(|goal| self.note_variables(&goal.arguments, &mut used));
        let is_left = |goal: &&Goal| {
            let terms = &goal.arguments;
            let is_name = recording.unifies(goal) && self.name(terms[0], terms[1], &used);
            self.note_variables(terms, &mut used);
            !is_name
        };
        body.iter().filter(is_left).collect()
    }

    #[inline]
    pub(super) fn resolve(&self, mut word: Word) -> Word {
        while !word.is_ground()
            && let Some(next) = self.links.get(word)
        {
            word = next;
        }
        word
    }

    #[inline]
    pub(super) fn kind(&self, word: Word) -> Kind {
        if word.is_ground() {
            Kind::Ground
        } else if word.is_variable() || word.payload() < self.start {
            Kind::Unknown
        } else {
            Kind::Template
        }
    }

    /// Adds an equation, unless it has to be left for run time: it fails, meets a type with its
    /// own unification, or makes the patterns of `parameters` too large.
    fn add(&mut self, left: Word, right: Word, parameters: &[Word]) -> bool {
        let mut linked = Stack::new();
        let solved = self.unify(left, right, &mut linked)
            && self.is_small(&[left])
            && self.is_small(parameters);
        if !solved {
            for word in linked {
                self.links.remove(word);
            }
        }
        solved
    }

    /// Adds an equation if one side is a variable of the clause's own that is not yet `used`.
    fn name(&mut self, left: Word, right: Word, used: &TermSet) -> bool {
        let is_new =
            |word: Word| word.is_variable() && word.payload() >= self.start && !used.contains(word);
        if is_new(left) {
            self.add(left, right, &[])
        } else {
            is_new(right) && self.add(right, left, &[])
        }
    }

    /// Adds the variables and nodes of `terms` to `used`.
    fn note_variables(&self, terms: &[Word], used: &mut TermSet) {
        let mut unvisited = Stack::from_slice(terms);
        while let Some(word) = unvisited.pop() {
            if !word.is_ground() && used.insert(word, ()) && self.kind(word) == Kind::Template {
                unvisited.extend_from_slice(self.heap.fields(word));
            }
        }
    }

    fn unify(&mut self, left: Word, right: Word, linked: &mut Stack<Word>) -> bool {
        let mut pairs: Stack<_> = smallvec![(left, right)];
        for _ in 0..MAX_PATTERN_NODES {
            let Some((left, right)) = pairs.pop() else { return true };
            let (left, right) = (self.resolve(left), self.resolve(right));
            let (from, to) = match (self.kind(left), self.kind(right)) {
                _ if left == right => continue,
                (Kind::Unknown, _) => (left, right),
                (_, Kind::Unknown) => (right, left),
                _ if !left.is_node() || !right.is_node() => return false,
                kinds => {
                    let header = self.heap.header(left);
                    if header != self.heap.header(right) || header.is_custom() {
                        return false;
                    }
                    let fields = std::iter::zip(self.heap.fields(left), self.heap.fields(right));
                    pairs.extend(fields.map(|(left, right)| (*left, *right)));
                    match kinds {
                        (Kind::Ground, Kind::Ground) => continue,
                        (Kind::Ground, _) => (right, left),
                        _ => (left, right),
                    }
                }
            };
            self.links.insert(from, to);
            linked.push(from);
        }
        false
    }

    /// A cyclic solution is never small, so this is the occurs check too.
    pub(super) fn is_small(&self, terms: &[Word]) -> bool {
        let mut room = MAX_PATTERN_NODES;
        self.fits(terms, &mut room)
    }

    fn fits(&self, terms: &[Word], room: &mut usize) -> bool {
        for term in terms {
            let term = self.resolve(*term);
            if self.kind(term) == Kind::Template {
                let Some(less) = room.checked_sub(1) else { return false };
                *room = less;
                if !self.fits(self.heap.fields(term), room) {
                    return false;
                }
            }
        }
        true
    }
}
