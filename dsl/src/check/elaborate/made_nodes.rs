//! Nodes that no declaration has, which the checker makes: for a round of an iterator, say.

use super::{
    Checker, Interface,
    calls::Site,
    frame::{Frame, Role},
    nodes::Signature,
    statics::Operator,
    stream::Streams,
};
use crate::check::{
    ir::*,
    report::{Checked, Reported},
};
use cocompiler_source::{Name, Span};
use std::rc::Rc;

impl<'a> Checker<'a, '_> {
    /// The one node that `key` stands for. `body` defines its outputs, from its inputs.
    pub(super) fn made_node(
        &mut self,
        key: (Name, String),
        [inputs, outputs]: [&[(Name, Type)]; 2],
        span: Span,
        body: impl FnOnce(&mut Self, Streams, &[FlowId]) -> Checked<()>,
    ) -> Checked<Rc<Signature>> {
        if let Some(known) = self.nodes.instances.made.get(&key) {
            return if let Ok(Operator::Node(it)) = known { Ok(it.clone()) } else { Err(Reported) };
        }
        let mut frame = Frame::default();
        let mut declare = |&(name, ty): &(Name, Type), role| {
            let flow =
                Flow { name, ty, clock: ClockId::BASE, range: None, is_synthetic: false, span };
            frame.add_flow(flow, role)
        };
        let args: Vec<_> = inputs.iter().map(|it| declare(it, Role::Input)).collect();
        let results: Vec<_> = outputs.iter().map(|it| declare(it, Role::Defined)).collect();
        let args = args.into_iter().map(|it| frame.read(it, span).into()).collect();
        let (outcome, frame) = self.within(frame, |checker| body(checker, args, &results));
        let interface = Interface { name: self.instance_name(key.0, &[]), outputs: outputs.len() };
        let made = outcome.and_then(|()| self.add_made_node(interface, inputs.len(), frame, span));
        self.nodes.instances.made.insert(key, made.clone().map(Operator::Node));
        made
    }

    /// A round of `foldw`, as a round of `fold`: it takes `go` before the accumulators of `step`,
    /// and calls `step` only if that is true.
    pub(super) fn stoppable_round(
        &mut self,
        step: &Signature,
        is_numbered: bool,
        span: Span,
    ) -> Checked<Rc<Signature>> {
        let go = usize::from(is_numbered);
        let mut inputs: Vec<_> = step.inputs().iter().map(|it| (it.name, it.ty)).collect();
        let outputs: Vec<_> = step.outputs().iter().map(|it| (it.name, it.ty)).collect();
        let is_taken = |name: Name| step.flows.iter().any(|flow| flow.name == name);
        inputs.insert(go, (free_name("go", is_taken), Type::Bool));
        let key = (Name::new(&format!("{}_round", step.name)), format!("{:?}{go}", step.callee));
        self.made_node(key, [&inputs, &outputs], span, |checker, mut args, outputs| {
            let (stopped, selector) = (Streams::from(&args[go..]), args.remove(go).expr);
            let idle = checker.branch(ClockId::BASE, |it| it.define_all(outputs, stopped, span))?;
            let running = checker.branch(ClockId::BASE, |it| {
                let site = Site { restart: None, targets: outputs, clock: ClockId::BASE, span };
                let results = it.instantiate(step, args, site)?;
                it.define_all(outputs, results, span)
            })?;
            let branches = vec![idle.1.statements, running.1.statements];
            let switch = Switch { selector, branches, labels: None, defines: outputs.to_vec() };
            checker.frame.emit(StatementKind::Switch(switch), span);
            Ok(())
        })
    }

    fn define_all(&mut self, flows: &[FlowId], values: Streams, span: Span) -> Checked<()> {
        flows.iter().zip(values).try_for_each(|(&flow, value)| self.define(flow, value, span))
    }
}

/// `wish`, with as many `_` after it as make it a name that is not taken.
fn free_name(wish: &str, is_taken: impl Fn(Name) -> bool) -> Name {
    let name = Name::new(wish);
    if is_taken(name) { free_name(&format!("{wish}_"), is_taken) } else { name }
}
