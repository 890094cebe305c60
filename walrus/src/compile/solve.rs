//! Solves the unifications that open a clause before the query runs. What is left for each
//! parameter is a pattern, which can be indexed and matched without making variables.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::heap::Heap;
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

#[derive(Clone)]
pub(super) struct Solution<'h> {
    pub(super) heap: &'h Heap,
    start: Address,
    links: FxHashMap<Word, Word>,
}

impl<'h> Solution<'h> {
    pub(super) fn new(heap: &'h Heap, start: Address) -> Self {
        Self { heap, start, links: FxHashMap::default() }
    }

    pub(super) fn resolve(&self, mut word: Word) -> Word {
        while let Some(next) = self.links.get(&word) {
            word = *next;
        }
        word
    }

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
    pub(super) fn add(&mut self, left: Word, right: Word, parameters: &[Word]) -> bool {
        let mut linked = Vec::new();
        let solved = self.unify(left, right, &mut linked)
            && self.is_small(vec![left])
            && self.is_small(parameters.to_vec());
        if !solved {
            for word in linked {
                self.links.remove(&word);
            }
        }
        solved
    }

    /// Adds an equation if one side is a variable of the clause's own that is not yet `used`.
    pub(super) fn name(&mut self, left: Word, right: Word, used: &FxHashSet<Word>) -> bool {
        let is_new = |word: Word| {
            word.is_variable() && word.payload() >= self.start && !used.contains(&word)
        };
        if is_new(left) {
            self.add(left, right, &[])
        } else {
            is_new(right) && self.add(right, left, &[])
        }
    }

    /// Adds the variables and nodes of `terms` to `used`.
    pub(super) fn note_variables(&self, terms: &[Word], used: &mut FxHashSet<Word>) {
        let mut unvisited = terms.to_vec();
        while let Some(word) = unvisited.pop() {
            if used.insert(word) && self.kind(word) == Kind::Template {
                unvisited.extend(self.heap.fields(word));
            }
        }
    }

    fn unify(&mut self, left: Word, right: Word, linked: &mut Vec<Word>) -> bool {
        let mut pairs = vec![(left, right)];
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
    fn is_small(&self, mut unvisited: Vec<Word>) -> bool {
        let mut nodes = 0;
        while let Some(word) = unvisited.pop() {
            let word = self.resolve(word);
            if self.kind(word) == Kind::Template {
                nodes += 1;
                if nodes > MAX_PATTERN_NODES {
                    return false;
                }
                unvisited.extend(self.heap.fields(word));
            }
        }
        true
    }
}
