//! Depth-first search within one turn: the alternatives not yet tried, and the way back to each.
//!
//! Going back undoes the trail and frees all that was made since. If the turn ends first, the
//! alternatives become ordinary branches.

use super::Branch;
use super::store::Store;
use crate::word::Address;

struct Choicepoint {
    /// Its first goal is the one that forked.
    branch: Branch,
    trail_mark: usize,
    heap_top: Address,
    /// Where its arms start in [`Dive::untried`].
    first_arm: usize,
    depth: u32,
}

#[derive(Default)]
pub(super) struct Dive {
    points: Vec<Choicepoint>,
    /// The next on top.
    untried: Vec<u32>,
    /// How many of the first points have their bindings in tries, and nothing on the trail.
    persisted: usize,
    /// Something outside the dive may refer to what lies below this address.
    heap_floor: Address,
    /// How many forks that may go on for ever lie between its start and the running branch.
    pub(super) depth: u32,
    /// A traced run reads old branches afterwards, so it undoes and frees nothing.
    keeps_history: bool,
}

impl Dive {
    pub(super) fn new(keeps_history: bool) -> Self {
        Self { keeps_history, ..Self::default() }
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.points[..]) + size_of_val(&self.untried[..])
    }

    /// Notes that `branch` is still to be tried with each of `arms`.
    #[inline]
    pub(super) fn push(&mut self, store: &mut Store, branch: Branch, arms: &[u32]) {
        self.points.push(Choicepoint {
            branch,
            trail_mark: store.trail_mark(),
            heap_top: store.heap.top(),
            first_arm: self.untried.len(),
            depth: self.depth,
        });
        self.untried.extend(arms.iter().rev());
        store.share();
        store.is_trailing = !self.keeps_history;
    }

    /// Goes back to the latest alternative.
    #[inline]
    pub(super) fn backtrack(&mut self, store: &mut Store) -> Option<Branch> {
        let (point, arm) = (self.points.last_mut()?, self.untried.pop()?);
        let mut branch = Branch { arm, ..point.branch };
        point.branch.segment += 1;
        self.depth = point.depth;
        if !self.keeps_history {
            store.undo(point.trail_mark);
            store.heap.words.truncate(point.heap_top.max(self.heap_floor));
        }
        let is_last = self.untried.len() == point.first_arm;
        if is_last {
            self.points.pop();
            self.persisted = self.persisted.min(self.points.len());
            store.is_trailing &= !self.points.is_empty();
        }
        if !is_last || self.keeps_history {
            branch.bindings.owned_from = store.heap.top();
        }
        Some(branch)
    }

    /// Makes all that exists permanent, so that the running branch can be saved or moved.
    pub(super) fn persist(&mut self, store: &mut Store) {
        let points = self.points[self.persisted..].iter_mut();
        if self.keeps_history {
            store.share();
        } else {
            store.persist(
                points.map(|it| (std::mem::take(&mut it.trail_mark), &mut it.branch.bindings)),
            );
        }
        (self.persisted, self.heap_floor) = (self.points.len(), store.heap.top());
    }

    /// The branches of a dive that has just been persisted, for the collector to move. It will
    /// then call [`Self::persist`] again.
    pub(super) fn branches(&mut self) -> impl Iterator<Item = &mut Branch> {
        self.points.iter_mut().map(|point| {
            point.heap_top = 0;
            &mut point.branch
        })
    }

    /// Ends the dive, and returns its alternatives in the order that it would have tried them.
    #[cold]
    pub(super) fn end(&mut self, store: &mut Store) -> Vec<Branch> {
        self.persist(store);
        let mut branches = Vec::with_capacity(self.untried.len());
        while let Some(Choicepoint { branch, first_arm, .. }) = self.points.pop() {
            let arms = self.untried.drain(first_arm..).rev().zip(branch.segment..);
            branches.extend(arms.map(|(arm, segment)| Branch { arm, segment, ..branch }));
        }
        (self.persisted, store.is_trailing) = (0, false);
        branches
    }
}
