//! Calls the user's Rust functions.

use super::wait::Stuck;
use super::{Failed, Machine, Step};
use crate::compile::Program;
use crate::compile::op::{HostCall, Output, SHORT_NODE};
use crate::record::definition::{Conversion, DefinitionId, Host, Quick, Smalls};
use crate::word::Word;

impl Machine<&Program> {
    pub(super) fn host(&mut self, id: DefinitionId, host: &Host) -> Step {
        let [left, right] = self.arguments();
        let Some(on_left) = self.first_variable(2)? else {
            return self.convert(&host.forward, left, right);
        };
        let Some(backward) = &host.backward else {
            self.suspend_on(&[on_left], id, Stuck::Remains);
            return Ok(());
        };
        match self.first_variable(3)? {
            None => return self.convert(backward, right, left),
            Some(same) if same == on_left => self.suspend_on(&[same], id, Stuck::Remains),
            Some(on_right) => self.suspend_on(&[on_left, on_right], id, Stuck::Remains),
        }
        Ok(())
    }

    /// Calls a function without a goal, if its input is small words. Returns its result, and where
    /// that goes.
    #[inline(always)]
    pub(super) fn call_at_once(
        &mut self,
        call: &HostCall,
        output: Output,
        registers: &[Word],
    ) -> Result<Option<(Word, Output)>, Failed> {
        let ([first, second, third, fourth], store) = (call.input, &self.store);
        let first = store.walk(registers[first as usize]);
        let (function, input, target) = if call.is_tuple {
            let second = store.walk(registers[second as usize]);
            let third = store.walk(registers[third as usize]);
            let fourth = store.walk(registers[fourth as usize]);
            (&call.host.forward, Smalls::Fields([first, second, third, fourth]), output)
        } else if !first.is_variable() {
            (&call.host.forward, Smalls::Whole(first), output)
        } else if let (Some(backward), Output::Unify(right)) = (&call.host.backward, output) {
            let right = store.walk(registers[right as usize]);
            (backward, Smalls::Whole(right), Output::Unify(call.input[0]))
        } else {
            return Ok(None);
        };
        Ok(self.convert_quickly(function, &input)?.map(|result| (result, target)))
    }

    /// The result, unless the input has to be copied out first.
    #[inline(always)]
    fn convert_quickly(
        &mut self,
        function: &Conversion,
        input: &Smalls,
    ) -> Result<Option<Word>, Failed> {
        match (function.quick)(input, &mut self.store.heap, &self.program.types) {
            Quick::Unfit => Ok(None),
            Quick::Refused => Err(Failed),
            Quick::Result(result) => self.check_result(result).map(Some),
        }
    }

    /// A value too large for the heap is left unfinished.
    #[inline(always)]
    fn check_result(&mut self, result: Word) -> Result<Word, Failed> {
        if self.store.heap.is_overfull() {
            self.check_memory().map(|()| result)
        } else {
            Ok(result)
        }
    }

    fn convert(&mut self, function: &Conversion, input: Word, output: Word) -> Step {
        let input = self.store.walk(input);
        let mut smalls = Smalls::Whole(input);
        if input.is_node() {
            let mut fields = [Word::NIL; SHORT_NODE];
            for (word, field) in fields.iter_mut().zip(self.store.heap.fields(input)) {
                *word = self.store.walk(*field);
            }
            smalls = Smalls::Fields(fields);
        }
        if let Some(result) = self.convert_quickly(function, &smalls)? {
            return self.deliver(output, result);
        }
        let (limit, copier) = (self.memory_limit(), &mut self.scratch.copier);
        copier.restart(limit);
        let input = copier.copy(&self.store, input);
        let (heap, types) = (&mut self.store.heap, &self.program.types);
        let result = (function.general)(&copier.snapshot, input, heap, types);
        let result = result.map_err(|error| self.stop(error))?.ok_or(Failed)?;
        let result = self.check_result(result)?;
        self.deliver(output, result)
    }
}
