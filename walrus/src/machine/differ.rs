//! Disequality.
//!
//! Two terms differ if any pair of their parts does. A disequality waits on the first pair that
//! is undecided and keeps the others in a list: it cannot fail before that pair is equal.

use super::wait::Stuck;
use super::{Failed, Flow, Machine, Step};
use crate::compile::Program;
use crate::compile::outlook::Outlook;
use crate::error::Error;
use crate::logic::shape::TypeNumber;
use crate::record::definition::DefinitionId;
use crate::word::{Header, Word};

/// A cell of a list of undecided pairs: left, right, rest.
const PAIRS: Header = Header::new(0, 3);

impl Machine<&Program> {
    /// Whether the terms are known to differ. If not, the pairs of their parts that are still
    /// undecided are in the scratch, in order; a variable comes first in its pair.
    pub(super) fn compare(&mut self, left: Word, right: Word) -> Result<bool, Failed> {
        self.scratch.undecided.clear();
        self.scratch.pairs.clear();
        let (mut left, mut right) = (left, right);
        for visited in 1u64.. {
            self.pace(visited)?;
            let heap = &self.store.heap;
            (left, right) = (self.store.walk(left), self.store.walk(right));
            let is_known = self.scratch.revisits.are_joined(visited, left, right);
            if left == right || is_known || left == Word::WILDCARD || right == Word::WILDCARD {
            } else if left.is_variable() {
                self.scratch.undecided.push((left, right));
            } else if right.is_variable() {
                self.scratch.undecided.push((right, left));
            } else if !left.is_node() || !right.is_node() || heap.header(left) != heap.header(right)
            {
                return Ok(true);
            } else if heap.header(left).is_custom() {
                self.scratch.undecided.push((left, right));
            } else {
                let fields = std::iter::zip(heap.fields(left), heap.fields(right));
                self.scratch.pairs.extend(fields.rev().map(|(left, right)| (*left, *right)));
            }
            let Some(next) = self.scratch.pairs.pop() else { break };
            (left, right) = next;
        }
        Ok(false)
    }

    /// Whether a disequality holds for good. It fails if the terms are the same.
    #[inline]
    pub(super) fn surely_differ(&mut self, left: Word, right: Word) -> Result<bool, Failed> {
        let (left, right) = (self.store.walk(left), self.store.walk(right));
        if left == right {
            Err(Failed)
        } else if left.is_node() && right.is_node() {
            self.compare(left, right)
        } else {
            Ok(!left.is_variable() && !right.is_variable())
        }
    }

    /// A disequality in a trial: fails only if the terms are the same.
    pub(super) fn may_differ(&mut self, left: Word, right: Word) -> Step {
        if !self.compare(left, right)? {
            let (left, right) = *self.scratch.undecided.first().ok_or(Failed)?;
            self.scratch.blockers.extend([left, right]);
        }
        Ok(())
    }

    /// Runs a disequality as `id`, which takes a pair and the list of the other pairs.
    pub(super) fn differ(
        &mut self,
        id: DefinitionId,
        [mut left, mut right, mut rest]: [Word; 3],
    ) -> Result<Flow, Failed> {
        loop {
            if self.compare(left, right)? {
                return Ok(Flow::Continue);
            }
            if !self.scratch.undecided.is_empty() {
                break;
            }
            [left, right, rest] = self.next_pair(rest).ok_or(Failed)?;
        }
        for index in (1..self.scratch.undecided.len()).rev() {
            self.pace(index as u64)?;
            let (left, right) = self.scratch.undecided[index];
            rest = self.store.heap.node(PAIRS, &[left, right, rest]);
        }
        (left, right) = self.scratch.undecided[0];
        self.registers[..3].copy_from_slice(&[left, right, rest]);

        let ty = self.type_of_undecided(left);
        match (self.program.recording.overrides[ty.index()].differ, left.is_variable()) {
            (Some(relation), _) if rest == Word::NIL => self.post(relation, [left, right]),
            (Some(_), false) => {
                self.scratch.arms.clear();
                self.scratch.arms.extend([0, 1]);
                return self.fork(id, Outlook::Finite);
            }
            (None, false) => {
                return Err(self.stop(Error::NoDisequality(self.program.types[ty].name)));
            }
            (_, true) if right.is_variable() => self.suspend_on(&[left, right], id, Stuck::Remains),
            (_, true) => self.suspend_on(&[left], id, Stuck::Remains),
        }
        Ok(Flow::Continue)
    }

    /// The two ways on from a pair of custom values with more pairs behind it: they differ, or
    /// they unify and a later pair differs.
    pub(super) fn differ_arm(&mut self, id: DefinitionId, arm: u32) -> Step {
        let [left, right, rest] = self.arguments();
        if arm == 0 {
            self.post(id, [left, right, Word::NIL]);
            return Ok(());
        }
        let later = self.next_pair(rest).ok_or(Failed)?;
        self.post(id, later);
        self.unify::<false>(left, right)
    }

    pub(super) fn next_pair(&self, pairs: Word) -> Option<[Word; 3]> {
        pairs.is_node().then(|| [0, 1, 2].map(|index| self.store.heap.field(pairs, index)))
    }

    /// The type of the first term of an undecided pair.
    pub(super) fn type_of_undecided(&self, term: Word) -> TypeNumber {
        self.store.heap.own_type(term).unwrap_or(TypeNumber(0))
    }
}
