//! Runs the goals that have no clauses.

use super::wait::Stuck;
use super::{Failed, Flow, Machine, Step};
use crate::compile::Program;
use crate::compile::outlook::Outlook;
use crate::record::definition::{Branching, DefinitionId, Primitive};
use crate::trace::log::Evidence;
use crate::word::Word;

impl Machine<&Program> {
    #[inline(never)]
    pub(super) fn primitive(
        &mut self,
        id: DefinitionId,
        primitive: &Primitive,
    ) -> Result<Flow, Failed> {
        match primitive {
            Primitive::Fail => return Err(Failed),
            Primitive::Unify => self.unify::<false>(self.registers[0], self.registers[1])?,
            Primitive::Differ => {
                let [left, right] = self.arguments();
                return self.differ(id.differ_from(), [left, right, Word::NIL]);
            }
            Primitive::DifferFrom => return self.differ(id, self.arguments()),
            Primitive::Absent => self.absent(id)?,
            Primitive::Lazy => {
                let [trigger, closure] = self.arguments().map(|term| self.store.walk(term));
                if trigger.is_variable() {
                    self.suspend_on(&[trigger], id, Stuck::MayBeForced);
                } else {
                    self.apply(id, closure, 0);
                }
            }
            Primitive::Apply => {
                let closure = self.store.walk(self.registers[0]);
                self.apply(id, closure, self.program.recording[id].arity - 1);
            }
            Primitive::Table => self.build_table(id)?,
            Primitive::Lookup => self.lookup(id)?,
            Primitive::Host(host) => self.host(id, host)?,
            // Those choices may bind its arguments, without which its answers could be endless.
            Primitive::Tabled(Branching::Last) if self.has_waiting_choice() => {
                self.scratch.blockers.clear();
                self.suspend_choice(id, Outlook::Finite);
            }
            Primitive::Tabled(_) => return self.call_tabled(id),
            Primitive::Answers => return self.read_answers(id),
            Primitive::Tag | Primitive::Enumerate => {}
        }
        Ok(Flow::Continue)
    }

    /// Calls a walked closure on `count` registers from the second on.
    pub(super) fn apply(&mut self, id: DefinitionId, closure: Word, count: usize) {
        if closure.is_variable() {
            return self.suspend_on(&[closure], id, Stuck::Remains);
        }
        let (heap, captured) = (&self.store.heap, self.store.heap.header(closure).arity() - 1);
        self.stack.append(&self.registers[1..], count);
        self.stack.append(heap.words.starting_at(closure.payload() + 2), captured as usize);
        if self.log.is_some() {
            self.stack.allocate([self.context]);
        }
        self.stack.allocate([heap.field(closure, 0)]);
    }

    /// Unifies an argument of a primitive with what the primitive found for it.
    #[inline]
    pub(super) fn deliver(&mut self, argument: Word, result: Word) -> Step {
        let outcome = self.unify::<false>(argument, result);
        outcome.inspect_err(|_| self.evidence = Evidence::Result(argument, result))
    }
}
