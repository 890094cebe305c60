//! Nodes that no declaration has, which the checker makes: for a round of an iterator, say.

use super::{
    Checker, Interface,
    calls::Site,
    frame::{Frame, Role},
    nodes::Signature,
    statics::Operator,
    stream::{Stream, Streams},
};
use crate::check::{
    ir::*,
    report::{Checked, Reported},
};
use crate::syntax::ast;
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
        let (mut frame, args) = frame_with(inputs, span);
        let results: Vec<_> =
            outputs.iter().map(|it| frame.add_flow(port(*it, span), Role::Defined)).collect();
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

    /// A node that applies `operator` to what a round gets of `args`, so that the iterator can stay
    /// whole. `None` where such a node might not mean what the operator does in its place.
    pub(super) fn round_as_node(
        &mut self,
        iteration: &Iteration,
        operator: &Operator<'a>,
        args: &[Stream],
        site: Site,
    ) -> Checked<Option<Rc<Signature>>> {
        let passing =
            std::iter::repeat_n(&Passing::Whole, iteration.carried()).chain(&iteration.passing);
        let taken = |(arg, passing): (&Stream, &Passing)| match passing {
            Passing::Each => self.program.part_type(arg.expr.ty, 0),
            Passing::Whole => arg.expr.ty,
        };
        let mut types: Vec<_> = args.iter().zip(passing).map(taken).collect();
        let is_settled = |arg: &Stream| !arg.is_flexible && arg.expr.clock != ClockId::ANY;
        let (Some(word), Some(model)) = (word_for(operator), args.iter().position(is_settled))
        else {
            return Ok(None);
        };
        let model = types[model];
        for (ty, _) in types.iter_mut().zip(args).filter(|(_, arg)| arg.is_flexible) {
            match (*ty, model) {
                (INT, Type::Int(_)) | (REAL, Type::Float(_)) => *ty = model,
                _ if matches!(operator, Operator::Iterate(..)) && *ty == INT => {}
                _ => return Ok(None),
            }
        }
        // The context may still compute the last round of these as an `int`.
        let is_narrow = |ty: &Type| matches!(ty, Type::Int(ty) if ty.is_narrow());
        if !self.may_stay_whole(site)
            || self.dialect.is_kind2()
            || iteration.is_numbered
            || types[..iteration.carried()].iter().any(is_narrow)
        {
            return Ok(None);
        }
        let name =
            Name::new(&format!("{word}_{}", self.program.type_name(model).replace('^', "_")));
        let (key, span) = ((name, format!("{}{types:?}", operator.key())), site.span);
        let (inputs, site) =
            (named("x", &types), Site { targets: &[], clock: ClockId::BASE, ..site });
        let mut outputs = Vec::new();
        if !self.nodes.instances.made.contains_key(&key) {
            let (frame, args) = frame_with(&inputs, span);
            let results = self.within(frame, |it| it.apply(operator, args, site)).0?;
            outputs = named("y", &results.iter().map(|it| it.expr.ty).collect::<Vec<_>>());
        }
        self.node_applying(operator, key, [&inputs, &outputs], span).map(Some)
    }

    /// A node that holds all the rounds of `iterator`, whose arguments and results have `types`.
    pub(super) fn node_of_rounds(
        &mut self,
        iterator: &Operator<'a>,
        step: Name,
        types: [Vec<Type>; 2],
        span: Span,
    ) -> Checked<Rc<Signature>> {
        let key = (Name::new(&format!("{step}_rounds")), format!("{}{types:?}", iterator.key()));
        self.node_applying(iterator, key, [&named("x", &types[0]), &named("y", &types[1])], span)
    }

    fn node_applying(
        &mut self,
        operator: &Operator<'a>,
        key: (Name, String),
        ports: [&[(Name, Type)]; 2],
        span: Span,
    ) -> Checked<Rc<Signature>> {
        self.made_node(key, ports, span, |checker, args, outputs| {
            let site = Site { restart: None, targets: &[], clock: ClockId::BASE, span };
            let results = checker.apply(operator, args, site)?;
            checker.define_all(outputs, results, span)
        })
    }

    fn define_all(&mut self, flows: &[FlowId], values: Streams, span: Span) -> Checked<()> {
        flows.iter().zip(values).try_for_each(|(&flow, value)| self.define(flow, value, span))
    }
}

fn named(stem: &str, types: &[Type]) -> Vec<(Name, Type)> {
    (1..).zip(types).map(|(at, &ty)| (Name::new(&format!("{stem}{at}")), ty)).collect()
}

fn port((name, ty): (Name, Type), span: Span) -> Flow {
    Flow { name, ty, clock: ClockId::BASE, range: None, is_synthetic: false, span }
}

/// A node that has only these inputs so far, and a stream for each.
fn frame_with<'a>(inputs: &[(Name, Type)], span: Span) -> (Frame<'a>, Streams) {
    let mut frame = Frame::default();
    let mut declare = |input: &(Name, Type)| {
        let flow = frame.add_flow(port(*input, span), Role::Input);
        frame.read(flow, span).into()
    };
    let streams = inputs.iter().map(&mut declare).collect();
    (frame, streams)
}

/// What to call a node that applies `operator`, if that keeps its clock and has no memory.
fn word_for(operator: &Operator) -> Option<String> {
    use ast::{
        BinaryOp::{Arrow, Fby},
        UnaryOp::{Current, Pre},
    };
    Some(match operator {
        Operator::Unary(Pre | Current) | Operator::Binary(Arrow | Fby) => return None,
        Operator::Unary(op) => format!("{op:?}").to_lowercase(),
        Operator::Binary(op) => format!("{op:?}").to_lowercase(),
        Operator::If => "choose".to_owned(),
        Operator::Convert(_) => "convert".to_owned(),
        Operator::Iterate(_, inner, _) => match &**inner {
            Operator::Node(step) if step.clocks.table.len() == 1 => format!("each_{}", step.name),
            inner => format!("each_{}", word_for(inner)?),
        },
        _ => return None,
    })
}

/// `wish`, with as many `_` after it as make it a name that is not taken.
fn free_name(wish: &str, is_taken: impl Fn(Name) -> bool) -> Name {
    let name = Name::new(wish);
    if is_taken(name) { free_name(&format!("{wish}_"), is_taken) } else { name }
}
