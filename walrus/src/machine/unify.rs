//! Unification, for real or as a trial that is undone.

use super::{Failed, Machine, Step};
use crate::compile::Program;
use crate::word::Word;

impl Machine<&Program> {
    /// In a `TRIAL`, bindings go on the trail, wake nothing, and must be undone by the caller.
    #[inline(never)]
    pub(super) fn unify<const TRIAL: bool>(&mut self, left: Word, right: Word) -> Step {
        let (left, right) = (self.store.walk(left), self.store.walk(right));
        if left == right {
            Ok(())
        } else if left.is_node() && right.is_node() {
            self.unify_nodes::<TRIAL>(left, right)
        } else {
            self.unify_leaves::<TRIAL>(left, right)
        }
    }

    /// Unifies two different walked terms that are not both nodes.
    #[inline(always)]
    fn unify_leaves<const TRIAL: bool>(&mut self, left: Word, right: Word) -> Step {
        let (variable, value) = match (left.is_variable(), right.is_variable()) {
            // Only a disequality has wildcards, and only its trial unifies them.
            (false, false) if TRIAL && [left, right].contains(&Word::WILDCARD) => return Ok(()),
            (false, false) => return Err(Failed),
            (true, false) => (left, right),
            (false, true) => (right, left),
            (true, true) if TRIAL => (left.max(right), left.min(right)),
            (true, true) => self.join_order(left, right),
        };
        if value.is_node() && !value.is_ground() {
            return self.bind_checked::<TRIAL>(variable, value);
        }
        self.bind::<TRIAL>(variable, value);
        Ok(())
    }

    #[inline(never)]
    fn unify_nodes<const TRIAL: bool>(&mut self, mut left: Word, mut right: Word) -> Step {
        self.scratch.pairs.clear();
        let mut visited = 0;
        loop {
            let header = self.store.heap.header(left);
            if header != self.store.heap.header(right) {
                return Err(Failed);
            }
            if header.is_custom() {
                if !TRIAL {
                    self.post_custom_unification(left, right);
                }
            } else {
                for index in 0..header.arity() {
                    let one = self.store.walk(self.store.heap.field(left, index));
                    let other = self.store.walk(self.store.heap.field(right, index));
                    if one == other {
                    } else if one.is_node() && other.is_node() {
                        self.scratch.pairs.push((one, other));
                    } else {
                        self.unify_leaves::<TRIAL>(one, other)?;
                    }
                }
            }
            loop {
                let Some(next) = self.scratch.pairs.pop() else { return Ok(()) };
                (left, right) = next;
                visited += 1;
                self.pace(visited)?;
                if !self.scratch.revisits.are_joined(visited, left, right) {
                    break;
                }
            }
        }
    }

    #[cold]
    fn post_custom_unification(&mut self, left: Word, right: Word) {
        let heap = &self.store.heap;
        let fields = [heap.field(left, 0), heap.field(right, 0)];
        if let Some(relation) =
            self.program.recording.overrides[heap.header(left).variant() as usize].unify
        {
            self.post(relation, fields);
        }
    }

    /// Binding wakes a variable's waiters, so the one with fewer is bound to the other.
    #[inline]
    fn join_order(&mut self, one: Word, other: Word) -> (Word, Word) {
        let (from, to) = self.store.order(one, other);
        let waiting = self.waiter_count(self.store.content(from));
        if waiting > 0 && waiting > self.waiter_count(self.store.content(to)) {
            (to, from)
        } else {
            (from, to)
        }
    }

    /// Binds an unbound variable to a value in which it does not occur.
    #[inline(always)]
    pub(super) fn bind<const TRIAL: bool>(&mut self, variable: Word, value: Word) {
        if TRIAL {
            let before = std::mem::replace(&mut self.store.heap[variable.payload()], value);
            self.scratch.trail.push((variable, before));
        } else {
            let value = if self.log.is_some() { self.log_binding(variable, value) } else { value };
            let waiters = self.store.replace(variable, value);
            if waiters != Word::FREE {
                self.wake(variable, waiters);
            }
        }
    }

    /// Runs `attempt`, adds the variables that it needs bound to the blockers if it succeeds,
    /// and undoes it. A trial may succeed where the real thing fails, but never the reverse.
    pub(super) fn trial(&mut self, attempt: impl FnOnce(&mut Self) -> Step) -> bool {
        let (top, blockers) = (self.store.heap.top(), self.scratch.blockers.len());
        let fits = attempt(self).is_ok();
        let existed = |term: Word| term.is_variable() && term.payload() < top;
        self.scratch.blockers.truncate(if fits { usize::MAX } else { blockers });
        while let Some((variable, before)) = self.scratch.trail.pop() {
            let value = std::mem::replace(&mut self.store.heap[variable.payload()], before);
            if fits && existed(variable) {
                self.scratch.blockers.extend([variable, value]);
            }
        }
        self.scratch.blockers.retain(|blocker| existed(*blocker));
        self.store.heap.words.truncate(top);
        fits
    }
}
