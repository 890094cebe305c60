//! The occurs check, in time that is linear over a whole run.
//!
//! A binding to a small term is checked at once. A binding to a large one is made on trust, and
//! all those are checked together by one search for a cycle: before the branch gives up its turn,
//! and whenever the number of steps has doubled.

use super::{Failed, Machine, Step};
use crate::compile::Program;
use crate::word::{Header, Word};

/// How many nodes are looked at before a binding is made on trust.
const IMMEDIATE_NODES: usize = 48;

impl Machine<&Program> {
    /// Binds an unbound variable to a node.
    pub(super) fn bind_checked<const TRIAL: bool>(&mut self, variable: Word, node: Word) -> Step {
        let unvisited = &mut self.scratch.terms;
        unvisited.clear();
        let mut next = node;
        for _ in 0..IMMEDIATE_NODES {
            for field in self.store.heap.fields(next) {
                let field = self.store.walk(*field);
                if field == variable {
                    return Err(Failed);
                }
                if field.is_node() && !field.is_ground() {
                    unvisited.push(field);
                }
            }
            let Some(pending) = unvisited.pop() else {
                self.bind::<TRIAL>(variable, node);
                return Ok(());
            };
            next = pending;
        }
        if TRIAL {
            self.scratch.blockers.push(variable);
        } else {
            self.log_trust();
            self.unchecked.push(node);
            self.bind::<false>(variable, node);
        }
        Ok(())
    }

    /// Fails if a binding made on trust closed a cycle.
    #[inline]
    pub(super) fn settle(&mut self) -> Step {
        if self.unchecked.is_empty() { Ok(()) } else { self.search_for_cycle() }
    }

    fn search_for_cycle(&mut self) -> Step {
        let mut marked = Vec::new();
        let mut agenda: Vec<(Word, bool)> =
            self.unchecked.iter().map(|node| (*node, false)).collect();
        let mut outcome = Ok(());
        while let Some((node, leaving)) = agenda.pop() {
            let header = self.store.heap[node.payload()].0;
            if leaving {
                self.store.heap[node.payload()].0 |= Header::LEFT;
            } else if header & Header::ENTERED == 0 {
                self.store.heap[node.payload()].0 |= Header::ENTERED;
                marked.push(node.payload());
                agenda.push((node, true));
                let fields = self.store.heap.fields(node).iter().map(|f| self.store.walk(*f));
                let open = fields.filter(|field| field.is_node() && !field.is_ground());
                agenda.extend(open.map(|field| (field, false)));
            } else if header & Header::LEFT == 0 {
                outcome = Err(Failed);
                break;
            }
        }
        for address in marked {
            self.store.heap[address].0 &= !(Header::ENTERED | Header::LEFT);
        }
        if outcome.is_ok() {
            self.unchecked.clear();
        }
        outcome
    }
}
