//! What a query has done so far.

use std::collections::BTreeMap;

use crate::record::definition::Recording;

/// What a query has done so far: see [`Query::statistics`](crate::Query::statistics).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Goals run. A walk over a large term adds a step for each node, 1,024 at a time.
    pub steps: u64,
    /// Times that a goal had to wait for a variable.
    pub suspensions: u64,
    /// Times that a branch became several.
    pub forks: u64,
    /// The forks of each relation that had any, most first.
    pub forks_by_relation: Vec<(&'static str, u64)>,
    /// The memory in use. What is still alive of it counts towards
    /// [`Query::max_memory`](crate::Query::max_memory).
    pub bytes: usize,
}

pub(crate) struct Counters {
    pub(crate) steps: u64,
    pub(crate) suspensions: u64,
    /// For each definition.
    pub(crate) forks: Vec<u64>,
}

impl Counters {
    pub(crate) fn new(definitions: usize) -> Self {
        Self { steps: 0, suspensions: 0, forks: vec![0; definitions] }
    }

    pub(crate) fn summary(&self, recording: &Recording, bytes: usize) -> Statistics {
        let mut by_relation = BTreeMap::new();
        for (definition, forks) in recording.definitions.iter().zip(&self.forks) {
            if *forks > 0 {
                *by_relation.entry(definition.signature.owner).or_insert(0) += forks;
            }
        }
        let mut forks_by_relation: Vec<_> = by_relation.into_iter().collect();
        forks_by_relation.sort_by_key(|(_, forks)| std::cmp::Reverse(*forks));
        let (steps, suspensions) = (self.steps, self.suspensions);
        Statistics { steps, suspensions, forks: self.forks.iter().sum(), forks_by_relation, bytes }
    }
}
