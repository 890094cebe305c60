//! Waits for a term to be ground, in time that is linear however slowly the term grows.

use super::{Failed, Machine};
use crate::compile::Program;
use crate::word::{Header, Word};

/// A cell of a list of unseen terms: one, and the others.
const UNSEEN: Header = Header::new(0, 2);

impl Machine<&Program> {
    /// The first variable of the term in a register. That register is left with a term that holds
    /// only what has yet to be seen, for the goal to go on with when it is woken.
    #[inline]
    pub(super) fn first_variable(&mut self, register: usize) -> Result<Option<Word>, Failed> {
        let term = self.store.walk(self.registers[register]);
        if term.is_ground() {
            Ok(None)
        } else if term.is_variable() {
            Ok(Some(term))
        } else {
            self.first_variable_in(term, register)
        }
    }

    fn first_variable_in(&mut self, node: Word, register: usize) -> Result<Option<Word>, Failed> {
        self.scratch.terms.clear();
        self.scratch.terms.push(node);
        let mut has_skipped = false;
        for visited in 1u64.. {
            self.pace(visited)?;
            let Some(term) = self.scratch.terms.pop() else { break };
            let (term, heap) = (self.store.walk(term), &mut self.store.heap);
            if term.is_variable() {
                let unseen = self.scratch.terms.drain(..).chain([term]);
                let unseen = unseen.reduce(|others, one| heap.node(UNSEEN, &[one, others]));
                self.registers[register] = unseen.unwrap_or(term);
                return Ok(Some(term));
            }
            if self.scratch.revisits.is_done(visited, term, 0) {
                has_skipped = true;
            } else if !term.is_ground() {
                self.scratch.terms.extend(heap.fields(term).iter().rev());
            }
        }
        if has_skipped {
            // The walk ends on a cycle too, which must not pass for a ground term.
            self.settle()?;
        }
        self.registers[register] = Word::NIL;
        Ok(None)
    }
}
