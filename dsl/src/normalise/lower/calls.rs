//! Calls: as one equation, or as the equations of the callee.

use super::{Frame, Lowering};
use crate::{
    check::ir::{self, CallId, Callee, ClockId},
    normal::{ExprKind, Instance, NodeKind, Returns, Type, clock::Clock},
    normalise::{
        flat::{Call, Epoch, Rhs, Step, StepKind, Var},
        inlining::Site,
        terms::Term,
    },
};
use cocompiler_source::Span;

impl<'a, 'p> Lowering<'_, '_, 'a, 'p> {
    pub(super) fn result(&mut self, id: CallId, position: u32, span: Span) -> Term<'a> {
        let call = &self.frame.node[id];
        if let Callee::External(callee) = call.callee
            && let external = self.flat.context.globals.external(callee)
            && let Returns::Value(ty) = external.returns
        {
            let args: Vec<_> = call.args.iter().map(|arg| self.term(arg)).collect();
            let terms = self.flat.terms(span);
            return terms.make(ExprKind::Apply(external.name, terms.list(&args)), ty);
        }
        let results = self.run(id);
        self.read(results[position as usize], span)
    }

    /// The results of a call, which is made unless an earlier one serves here. A callee that only
    /// computes its results runs just when they are needed.
    pub(super) fn run(&mut self, id: CallId) -> &'a [Var] {
        let (call, program) = (&self.frame.node[id], self.flat.context.globals.program);
        let only_computes = match call.callee {
            Callee::External(callee) => !program[callee].outputs.is_empty(),
            Callee::Node(callee) => {
                let (node, summary) = (&program[callee], &program[callee].summary);
                let has_checks = summary.has_assertions || summary.has_properties;
                !(summary.has_memory || has_checks || node.outputs.is_empty())
            }
        };
        let is_lazy = only_computes && !self.frame.receivers.contains_key(&id);
        let clock = if is_lazy { self.open() } else { self.clock(call.clock) };
        let earlier = self.frame.runs.get(&id).map_or(&[][..], Vec::as_slice);
        if let Some(&(_, results)) =
            earlier.iter().find(|run| self.flat.clocks.is_within(clock, run.0))
        {
            return results;
        }
        let was_copy = self.is_copy;
        self.is_copy |= !earlier.is_empty();
        let results = match call.callee {
            Callee::External(callee) => self.call_external(id, callee, clock),
            Callee::Node(callee) => self.call_node(id, callee, clock),
        };
        self.is_copy = was_copy;
        self.frame.runs.entry(id).or_default().push((clock, results));
        results
    }

    fn call_external(&mut self, id: CallId, callee: ir::ExternalId, clock: Clock) -> &'a [Var] {
        let (call, external) = (&self.frame.node[id], self.flat.context.globals.external(callee));
        let args = self.plain_arguments(call, clock);
        let outputs = if let Returns::Flows(outputs) = external.returns { outputs } else { &[] };
        let results = self.plain_results(id, outputs.iter().map(|output| output.ty), clock);
        let callee = external.name;
        let (node, instance, iteration, restart, reset) =
            (None, None, call.iteration.clone(), None, None);
        let flat =
            Call { callee, node, instance, iteration, restart, args, has_memory: false, reset };
        self.emit_call(flat, &results, clock, call.span)
    }

    fn call_node(&mut self, id: CallId, callee: ir::NodeId, clock: Clock) -> &'a [Var] {
        let (call, node) = (&self.frame.node[id], &self.flat.context.globals.program[callee]);
        let site = self.inlining.site(self.frame.site, id, call.iteration.is_some());
        let is_inlined = call.feedback || self.inlining.is_chosen(site);
        let (mut epoch, mut restart) = (Epoch { clock, reset: self.frame.block.reset }, None);
        if let Some(condition) = &call.restart {
            let (condition, source) = self.condition_flow(condition);
            if is_inlined {
                epoch.reset = Some(self.flat.add_reset(condition, source, epoch, call.span));
            } else if node.summary.has_memory {
                let fired = self.flat.fired(condition, source, clock);
                epoch.reset = Some(self.flat.memory.add_restart(fired, epoch.reset));
                restart = Some(self.flat.term(fired, call.span));
            }
        }
        let (args, results) = if call.iteration.is_some() {
            let types: Vec<_> =
                node.outputs.iter().map(|&id| self.flat.context.globals.ty(node[id].ty)).collect();
            (self.plain_arguments(call, clock), self.plain_results(id, types.into_iter(), clock))
        } else {
            let (args, actuals) = self.interface(id, node, clock, is_inlined);
            let results: Vec<_> =
                node.outputs.iter().filter_map(|id| actuals[id.index()]).collect();
            if is_inlined {
                self.inline(node, site, epoch, &actuals, call.span);
                return self.flat.terms(call.span).arena.alloc_slice_copy(&results);
            }
            (args, results)
        };
        let instance = (self.flat.context.summary(callee).kind == NodeKind::Node).then(|| {
            let name = self.flat.names.numbered(&format!("{}_", node.name));
            let rounds = call.iteration.as_ref().map(|iteration| iteration.rounds);
            Instance { name, node: node.name, rounds, span: call.span }
        });
        self.flat.instances.extend(instance);
        let flat = Call {
            callee: node.name,
            node: Some((callee, site)),
            instance,
            iteration: call.iteration.clone(),
            restart,
            args,
            has_memory: node.summary.has_memory,
            reset: epoch.reset,
        };
        self.emit_call(flat, &results, clock, call.span)
    }

    /// The arguments of a call on one clock. What every round of an iterator reads is computed once.
    fn plain_arguments(&mut self, call: &'p ir::Call, clock: Clock) -> Vec<Term<'a>> {
        let carried = call.iteration.as_ref().map_or(usize::MAX, ir::Iteration::carried);
        let argument = |this: &mut Self, position, arg| {
            let term = this.term(arg);
            if position < carried { term } else { this.stored(term) }
        };
        let args = call.args.iter().enumerate();
        args.map(|(position, arg)| self.on(clock, |this| argument(this, position, arg))).collect()
    }

    /// The results of a call on one clock, given the types of the callee's outputs.
    fn plain_results(
        &mut self,
        id: CallId,
        types: impl Iterator<Item = Type>,
        clock: Clock,
    ) -> Vec<Var> {
        let iteration = self.frame.node[id].iteration.as_ref();
        let result = |(position, mut ty)| {
            if let Some(iteration) = iteration.filter(|it| position >= it.carried()) {
                ty = self.flat.context.globals.array_of(ty, iteration.rounds);
            }
            self.receiver(id, position as u32, ty, clock)
        };
        types.enumerate().map(result).collect()
    }

    /// The arguments, and what each input and output of the callee is here.
    fn interface(
        &mut self,
        id: CallId,
        node: &ir::Node,
        clock: Clock,
        is_inlined: bool,
    ) -> (Vec<Term<'a>>, Vec<Option<Var>>) {
        let call = &self.frame.node[id];
        let mut actuals = vec![None; node.inputs.len() + node.outputs.len()];
        let args = self.arguments(call, node, clock, is_inlined, &mut actuals);
        for position in by_clock(node, &node.outputs) {
            let output = node.outputs[position];
            let clock = self.instantiate(node, node[output].clock, clock, &actuals);
            let ty = self.flat.context.globals.ty(node[output].ty);
            actuals[output.index()] = Some(self.receiver(id, position as u32, ty, clock));
        }
        (args, actuals)
    }

    fn arguments(
        &mut self,
        call: &'p ir::Call,
        node: &ir::Node,
        base: Clock,
        is_inlined: bool,
        actuals: &mut [Option<Var>],
    ) -> Vec<Term<'a>> {
        let mut args = vec![self.flat.terms(call.span).bool(false); call.args.len()];
        for position in by_clock(node, &node.inputs) {
            let input = node.inputs[position];
            let clock = self.instantiate(node, node[input].clock, base, actuals);
            let mut arg = self.on(clock, |this| this.term(&call.args[position]));
            if is_inlined || (clock != base && !arg.is_literal()) {
                let var = self.flat.flow_of(arg, clock);
                arg = self.flat.term(var, arg.span);
            }
            actuals[input.index()] = self.flat.var(arg);
            args[position] = arg;
        }
        args
    }

    /// The clock here of a clock on the callee's interface.
    fn instantiate(
        &mut self,
        node: &ir::Node,
        id: ClockId,
        base: Clock,
        actuals: &[Option<Var>],
    ) -> Clock {
        let ir::Clock::On { parent, flow, tag } = node[id] else { return base };
        let parent = self.instantiate(node, parent, base, actuals);
        let Some(&Some(flow)) = actuals.get(flow.index()) else { return parent };
        let tag = self.flat.context.globals.tag(flow.ty, tag as usize);
        self.flat.sub_clock(parent, flow, tag)
    }

    /// The flow that takes a result: that of the source if there is one on the right clock.
    fn receiver(&mut self, id: CallId, position: u32, ty: Type, clock: Clock) -> Var {
        let named = self.frame.receivers.get(&id).and_then(|flows| flows.get(&position)).copied();
        let named = named.map(|flow| self.flow(flow)).filter(|var| var.clock == clock);
        named.unwrap_or_else(|| self.flat.temporary(ty, clock, self.frame.node[id].span))
    }

    fn emit_call(
        &mut self,
        call: Call<'a>,
        results: &[Var],
        clock: Clock,
        span: Span,
    ) -> &'a [Var] {
        let results = &*self.flat.terms(span).arena.alloc_slice_copy(results);
        let kind = StepKind::Define(results, Rhs::Call(Box::new(call)));
        self.flat.steps.push(Step { kind, clock, span });
        results
    }

    fn inline(
        &mut self,
        node: &'p ir::Node,
        site: Site,
        epoch: Epoch,
        actuals: &[Option<Var>],
        span: Span,
    ) {
        if !self.flat.context.budget.spend(1 + node.flows.len(), span) {
            return;
        }
        let mut frame = Frame::new(node, Some(site), epoch.clock, epoch.reset);
        frame.flows[..actuals.len()].copy_from_slice(actuals);
        let caller = std::mem::replace(&mut self.frame, frame);
        let was_copy = std::mem::replace(&mut self.is_copy, true);
        self.block(&node.body);
        (self.frame, self.is_copy) = (caller, was_copy);
    }
}

/// The positions in `flows`, so ordered that a flow comes after those that its clock samples.
fn by_clock(node: &ir::Node, flows: &[ir::FlowId]) -> Vec<usize> {
    let mut positions: Vec<_> = (0..flows.len()).collect();
    positions.sort_by_key(|&position| node[flows[position]].clock);
    positions
}
