//! Merges the patterns of a choice into one tree, so that a single pass over the arguments finds
//! the arms that fit.

use super::solve::{Kind, Solution};
use super::term_map::TermMap;
use crate::word::Word;

/// A set of up to 64 arms. A longer choice has an [`Index`] for each 64.
pub(crate) type Arms = u64;

/// How many nodes of the constants in one arm's patterns the tree tests.
const MAX_CONSTANT_NODES: usize = 64;

/// A place in the arguments that some arm looks at.
pub(crate) struct Test {
    /// Which argument, or which field of the enclosing case.
    pub(crate) position: u32,
    /// The arms that need something here.
    pub(crate) arms: Arms,
    /// In the order of their keys.
    pub(super) cases: Vec<Case>,
    /// For each remainder of a key's discriminant, the position of the only case that has it.
    slots: [u8; SLOTS],
}

const SLOTS: usize = 32;
/// In a slot that several cases share.
const CROWDED: u8 = u8::MAX;

impl Test {
    #[inline(always)]
    pub(crate) fn case(&self, key: Word) -> Option<&Case> {
        if self.cases.len() <= 2 {
            return self.cases.iter().find(|case| case.key == key);
        }
        match self.cases.get(usize::from(self.slots[key.discriminant() as usize % SLOTS])) {
            Some(case) => (case.key == key).then_some(case),
            None => self.search(key),
        }
    }

    #[inline(never)]
    fn search(&self, key: Word) -> Option<&Case> {
        self.cases.binary_search_by_key(&key, |case| case.key).ok().map(|at| &self.cases[at])
    }

    fn fill_slots(&mut self) {
        let mut used = 0u32;
        for (position, case) in (0..).zip(&mut self.cases) {
            let slot = case.key.discriminant() as usize % SLOTS;
            self.slots[slot] = if used >> slot & 1 == 0 { position } else { CROWDED };
            used |= 1 << slot;
            case.fields.iter_mut().for_each(Self::fill_slots);
        }
    }
}

/// One thing that arms need at a place.
pub(crate) struct Case {
    /// The term itself if it is one word, else its header.
    pub(crate) key: Word,
    pub(crate) arms: Arms,
    pub(crate) fields: Vec<Test>,
}

/// A part of the arguments, near the top.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub(crate) argument: u32,
    depth: u8,
    path: [u8; 3],
}

impl Place {
    /// The fields to follow from the argument.
    #[inline(always)]
    pub(crate) fn fields(&self) -> impl Iterator<Item = &u8> {
        self.path.iter().take(self.depth.into())
    }

    fn field(mut self, position: u32) -> Option<Self> {
        *self.path.get_mut(usize::from(self.depth))? = position.try_into().ok()?;
        Some(Self { depth: self.depth + 1, ..self })
    }
}

/// Two places where the patterns of an arm have the same variable.
pub(crate) struct Repeat {
    pub(crate) arm: Arms,
    pub(crate) places: [Place; 2],
}

#[derive(Default)]
pub(crate) struct Index {
    pub(crate) arms: Arms,
    /// The arms that need more than the tree tests, such as two equal terms or a guard.
    pub(crate) inexact: Arms,
    pub(crate) tests: Vec<Test>,
    pub(crate) repeats: Vec<Repeat>,
    /// Whether the last arm left may make its own tests as it runs.
    pub(crate) stops_at_one: bool,
}

impl Index {
    /// Ends the adding of arms.
    pub(super) fn finish(mut self, stops_at_one: bool, is_traced: bool) -> Self {
        if is_traced {
            // A trace shows the same arms whichever part of a head rules one out.
            self.repeats.clear();
        }
        self.tests.iter_mut().for_each(Test::fill_slots);
        Self { stops_at_one, ..self }
    }

    pub(super) fn add(&mut self, solution: &Solution<'_>, parameters: &[Word], guarded: bool) {
        let arm = 1 << self.arms.count_ones();
        let mut merger = Merger {
            solution,
            arm,
            seen: TermMap::new(solution.start),
            repeats: &mut self.repeats,
            constant_nodes: 0,
            exact: !guarded,
        };
        merger.merge(&mut self.tests, parameters, &|argument| {
            Some(Place { argument, depth: 0, path: [0; 3] })
        });
        self.arms |= arm;
        if !merger.exact {
            self.inexact |= arm;
        }
    }
}

struct Merger<'s> {
    solution: &'s Solution<'s>,
    arm: Arms,
    /// Where each variable came last, if that is near the top.
    seen: TermMap<Option<Place>>,
    repeats: &'s mut Vec<Repeat>,
    constant_nodes: usize,
    exact: bool,
}

impl Merger<'_> {
    fn merge(
        &mut self,
        tests: &mut Vec<Test>,
        patterns: &[Word],
        place_of: &dyn Fn(u32) -> Option<Place>,
    ) {
        let heap = self.solution.heap;
        for (position, pattern) in (0..).zip(patterns) {
            let pattern = self.solution.resolve(*pattern);
            let (kind, place) = (self.solution.kind(pattern), place_of(position));
            if kind == Kind::Unknown {
                if let (Some(Some(earlier)), Some(place)) = (self.seen.get(pattern), place) {
                    self.repeats.push(Repeat { arm: self.arm, places: [earlier, place] });
                }
                self.exact &= self.seen.insert(pattern, place);
                continue;
            }
            let (mut key, mut fields) = (pattern, &[][..]);
            if pattern.is_node() {
                self.constant_nodes += usize::from(kind == Kind::Ground);
                if heap.header(pattern).is_custom() || self.constant_nodes > MAX_CONSTANT_NODES {
                    self.exact = false;
                    continue;
                }
                (key, fields) = (heap.header(pattern).0, heap.fields(pattern));
            }
            let test = entry(
                tests,
                |test| test.position,
                position,
                || Test { position, arms: 0, cases: Vec::new(), slots: [0; SLOTS] },
            );
            test.arms |= self.arm;
            let case = entry(
                &mut test.cases,
                |case| case.key,
                key,
                || Case { key, arms: 0, fields: Vec::new() },
            );
            case.arms |= self.arm;
            self.merge(&mut case.fields, fields, &|field| place?.field(field));
        }
    }
}

/// The item with `key` in a sorted list, which is added if it is missing.
fn entry<T, K: Ord>(
    items: &mut Vec<T>,
    key_of: impl Fn(&T) -> K,
    key: K,
    new: impl FnOnce() -> T,
) -> &mut T {
    let at = items.binary_search_by_key(&key, key_of).unwrap_or_else(|at| {
        items.insert(at, new());
        at
    });
    &mut items[at]
}
