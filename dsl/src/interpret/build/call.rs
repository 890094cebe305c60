//! Calls of nodes and of the functions of `math.h`.

use super::{Block, Built, Frame, Instance, expr::number};
use crate::{
    check::ir::{Call, CallId, Callee, External, Node},
    interpret::{
        circuit::{Gate, Wire},
        math::Function,
    },
};
use cocompiler_source::Diagnostic;

/// A call that is laid out.
pub(super) struct Called {
    /// Reading it makes the callee run, if it does not run anyway.
    pub(super) start: Wire,
    pub(super) results: Vec<Wire>,
}

impl<'p> Frame<'_, 'p> {
    pub(super) fn call(&mut self, id: CallId, block: Block) -> Built<&Called> {
        if !self.calls.contains_key(&id) {
            let call = &self.instance.node[id];
            let args = call.args.iter().map(|arg| self.expr(arg, block)).collect::<Built<_>>()?;
            let reset = call.restart.as_ref().map_or(Ok(block.reset), |r| self.reset(r, block))?;
            let called = match call.callee {
                Callee::External(callee) => self.apply(&self.program[callee], args, call)?,
                Callee::Node(callee) => {
                    let active = self.region(call.clock, block)?.active;
                    self.instantiate(
                        &self.program[callee],
                        args,
                        Block { active, reset, ..block },
                        call,
                    )?
                }
            };
            self.calls.insert(id, called);
        }
        Ok(&self.calls[&id])
    }

    fn instantiate(
        &mut self,
        node: &'p Node,
        args: Vec<Wire>,
        block: Block,
        call: &Call,
    ) -> Built<Called> {
        let summary = &node.summary;
        let (block, start) =
            if summary.has_memory || summary.has_assertions || summary.has_properties {
                (block, Wire::TRUE)
            } else {
                let sweep = self.wiring.sweep();
                let start = self.fallible(Gate::Start(sweep), call.span)?;
                (Block { sweep, call: start, ..block }, start)
            };
        let instance = Instance::new(node, self.wiring, self.layout)?;
        for (input, arg) in node.inputs.iter().zip(args) {
            self.wiring.join(instance.flows[input.index()], arg);
        }
        let results = node.outputs.iter().map(|output| match instance.flows[output.index()] {
            result if start == Wire::TRUE => Ok(result),
            result => self.wiring.add(Gate::After(start, result), 0),
        });
        let results = results.collect::<Built<_>>()?;
        self.pending.push((instance, block));
        Ok(Called { start, results })
    }

    /// Converts the arguments and the result as C does, where the declared types differ from C's.
    fn apply(&mut self, external: &External, args: Vec<Wire>, call: &Call) -> Built<Called> {
        let returned = match external.outputs[..] {
            [output] if external.inputs.iter().all(|input| number(input.ty).is_some()) => {
                number(output.ty)
            }
            _ => None,
        };
        let function = Function::named(external.name.as_str())
            .filter(|function| function.parameters().len() == args.len());
        let Some((function, returned)) = function.zip(returned) else {
            let message = format!("cannot run `{}`: it has no body", external.name);
            return Err(Diagnostic::error(call.span, message)
                .with_label(external.span, "declared here")
                .with_help("give it a body; only the functions of `math.h` are built in")
                .into());
        };
        let mut converted = Vec::new();
        for (arg, ty) in args.into_iter().zip(function.parameters()) {
            converted.push((self.fallible(Gate::Cast(ty, arg), call.span)?, 1));
        }
        let position = self.wiring.circuit.functions.len() as u32;
        self.wiring.circuit.functions.push(function);
        let args = self.wiring.list(converted);
        let value = self.fallible(Gate::Apply(position, args), call.span)?;
        let result = self.fallible(Gate::Cast(returned, value), call.span)?;
        Ok(Called { start: result, results: vec![result] })
    }
}
