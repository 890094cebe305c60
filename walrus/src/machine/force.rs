//! Decides the goals that would stay with an answer, when the caller asks for it.

use super::{Failed, Flow, Machine, Step};
use crate::compile::Program;
use crate::compile::outlook::Outlook;
use crate::record::definition::DefinitionId;
use crate::word::{Header, Word};

impl Machine<&Program> {
    /// Runs the oldest lazy goal, or else tries each variant for a variable of a finite type that
    /// something waits for.
    pub(super) fn force(&mut self) -> Result<Option<Flow>, Failed> {
        if let Some(record) = self.take_lazy() {
            let id = self.load(record);
            if self.log.is_some() {
                self.log_goal(id);
            }
            self.apply(id, self.store.walk(self.registers[1]), 0);
            return Ok(Some(Flow::Continue));
        }
        let is_finite = |variable: &&Word| {
            self.program.population(self.store.heap.type_of(**variable)).can_be_listed
        };
        let remaining = self.remaining();
        let Some(variable) = remaining.iter().flat_map(|r| self.blockers_of(*r)).find(is_finite)
        else {
            return Ok(None);
        };
        let (variable, id) = (*variable, DefinitionId::ENUMERATE);
        self.registers[..2].copy_from_slice(&[variable, Word::small(0)]);
        if self.log.is_some() {
            self.log_goal(id);
        }
        let variants = self.program.types[self.store.heap.type_of(variable)].variants.len();
        self.scratch.arms.clear();
        self.scratch.arms.extend(0..variants as u32);
        self.branch(id, Outlook::Finite).map(Some)
    }

    /// Binds the variable in the first register to a variant with fresh fields.
    pub(super) fn take_variant(&mut self, index: u32) -> Step {
        let (variable, heap) = (self.registers[0], &mut self.store.heap);
        let variant = &self.program.types[heap.type_of(variable)].variants[index as usize];
        let fields: Vec<Word> = variant.field_types.iter().map(|ty| heap.variable(*ty)).collect();
        let value = match fields.len() {
            0 => Word::small(index),
            arity => heap.node(Header::new(index, arity), &fields),
        };
        self.unify::<false>(variable, value)
    }
}
