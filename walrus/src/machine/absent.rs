//! Absence: no part of a term equals another term.

use super::wait::Stuck;
use super::{Failed, Machine, Step};
use crate::compile::{Code, Program};
use crate::logic::shape::TypeNumber;
use crate::record::definition::{DefinitionId, Primitive};
use crate::word::Word;

impl Machine<&Program> {
    pub(super) fn absent(&mut self, id: DefinitionId) -> Step {
        let [part, whole, whole_type] = self.arguments();
        let (part, part_type) = (self.store.walk(part), self.program.signature(id).types[0]);
        let searched = self.program.containing(part_type);
        let (mut term, mut ty) = (whole, TypeNumber(whole_type.payload() as u16));
        self.scratch.typed.clear();
        for visited in 1u64.. {
            self.pace(visited)?;
            term = self.store.walk(term);
            if ty == part_type && term == part {
                return Err(Failed);
            }
            if self.scratch.revisits.is_done(visited, term, ty.0) {
            } else if term.is_variable() {
                if searched[ty.index()] {
                    self.await_absence(id, (part, part_type), (term, ty));
                }
            } else {
                if ty == part_type && (part.is_variable() || self.same_constructor(part, term)) {
                    self.post(id.differ_from(), [part, term, Word::NIL]);
                }
                if term.is_node() {
                    let types = self.program.types[ty].field_types(self.store.heap.header(term));
                    let fields = std::iter::zip(self.store.heap.fields(term), types).rev();
                    let fields = fields.filter(|(_, ty)| searched[ty.index()]);
                    self.scratch.typed.extend(fields.map(|(field, ty)| (*field, *ty)));
                }
            }
            let Some(next) = self.scratch.typed.pop() else { break };
            (term, ty) = next;
        }
        Ok(())
    }

    fn same_constructor(&self, left: Word, right: Word) -> bool {
        let heap = &self.store.heap;
        left.is_node() && right.is_node() && heap.header(left) == heap.header(right)
    }

    fn await_absence(
        &mut self,
        id: DefinitionId,
        (part, part_type): (Word, TypeNumber),
        (variable, ty): (Word, TypeNumber),
    ) {
        /// How many of a variable's waiters are searched for the same constraint.
        const RECENT: usize = 8;

        let same = |record| {
            let (other, arguments) = self.goal_at(record);
            arguments.starts_with(&[part, variable])
                && matches!(self.program[other].code, Code::Primitive(Primitive::Absent))
                && self.program.signature(other).types[0] == part_type
                && self.is_live(record)
        };
        if self.waiters(self.store.content(variable)).take(RECENT).any(same) {
            return;
        }
        self.registers[..3].copy_from_slice(&[part, variable, Word::small(ty.0.into())]);
        if part.is_variable() && ty == part_type {
            self.suspend_on(&[variable, part], id, Stuck::Remains);
        } else {
            self.suspend_on(&[variable], id, Stuck::Remains);
        }
    }
}
