//! From the statements of a checked node to flat equations.

mod arrays;
mod automata;
mod blocks;
mod branches;
mod calls;
mod delays;
mod expressions;
mod operators;

use super::{
    flat::{Epoch, Flat, Origin, ResetId, Rhs, Step, StepKind, Var},
    inlining::{Inlining, Site},
    terms::Term,
};
use crate::{
    check::ir::{self, CallId, ClockId, ExprKind, FlowId, StatementKind},
    normal::{LAST, clock::Clock},
};
use branches::Timing;
use cocompiler_source::{Name, Span};
use rustc_hash::FxHashMap;

/// A node whose statements are being lowered: the one under construction, or an inlined callee.
struct Frame<'a, 'p> {
    node: &'p ir::Node,
    /// The call that is inlined.
    site: Option<Site>,
    /// For each flow, the name that was set aside for it.
    names: Vec<Option<Name>>,
    /// What each flow stands for in the current block.
    flows: Vec<Option<Var>>,
    lasts: FxHashMap<FlowId, Var>,
    /// The results of each call, for each clock that it runs on.
    runs: FxHashMap<CallId, Vec<(Clock, &'a [Var])>>,
    /// The flows that are just a result of a call, by the position of that result.
    receivers: FxHashMap<CallId, FxHashMap<u32, FlowId>>,
    block: Block,
}

#[derive(Clone)]
struct Block {
    /// The ticks on which the block is active.
    base: Clock,
    /// The sub-clocks of the source that tick whenever it is.
    implied: Vec<ClockId>,
    reset: Option<ResetId>,
}

impl<'p> Frame<'_, 'p> {
    fn new(node: &'p ir::Node, site: Option<Site>, base: Clock, reset: Option<ResetId>) -> Self {
        Self {
            node,
            site,
            names: vec![None; node.flows.len()],
            flows: vec![None; node.flows.len()],
            lasts: FxHashMap::default(),
            runs: FxHashMap::default(),
            receivers: FxHashMap::default(),
            block: Block { base, implied: Vec::new(), reset },
        }
    }
}

struct Lowering<'l, 'c, 'a, 'p> {
    flat: &'l mut Flat<'c, 'a, 'p>,
    inlining: &'l mut Inlining,
    frame: Frame<'a, 'p>,
    timing: Timing<'a>,
    /// The flows that hold conditions, by where they are computed and written.
    conditions: FxHashMap<(Clock, Span), (Term<'a>, Var)>,
    /// Whether the source at hand is lowered more than once, which counts as growth.
    is_copy: bool,
}

/// Fills `flat` with the flows and equations of `node`.
pub(super) fn lower<'p>(flat: &mut Flat<'_, '_, 'p>, node: &'p ir::Node, inlining: &mut Inlining) {
    let mut lowering = Lowering {
        flat,
        inlining,
        frame: Frame::new(node, None, Clock::BASE, None),
        timing: Timing::on(Clock::BASE),
        conditions: FxHashMap::default(),
        is_copy: false,
    };
    lowering.declare_interface();
    lowering.block(&node.body);
}

/// A flow that a block defines.
struct Defined {
    flow: FlowId,
    /// It is `last flow` that is defined.
    is_last: bool,
    /// Its equation is a delay as it stands.
    is_delay: bool,
}

impl<'a, 'p> Lowering<'_, '_, 'a, 'p> {
    fn declare_interface(&mut self) {
        let node = self.frame.node;
        let inputs = node.inputs.iter().map(|&id| (id, Origin::Input));
        let mut interface: Vec<_> =
            inputs.chain(node.outputs.iter().map(|&id| (id, Origin::Output))).collect();
        for (name, flow) in self.frame.names.iter_mut().zip(&node.flows) {
            *name = Some(flow.name).filter(|&n| !flow.is_synthetic && self.flat.names.claim(n));
        }
        for &(id, origin) in &interface {
            let ir::Flow { name, ty, span, .. } = node[id];
            let name =
                self.frame.names[id.index()].unwrap_or_else(|| self.flat.names.underscored(name));
            let ty = self.flat.context.globals.ty(ty);
            let var = self.flat.declare(Var { name, ty, clock: Clock::BASE, origin, span });
            self.frame.flows[id.index()] = Some(var);
        }
        // A clock comes after that of the flow that it samples.
        interface.sort_by_key(|&(id, _)| node[id].clock);
        for (id, _) in interface {
            let var = Var { clock: self.clock(node[id].clock), ..self.flow(id) };
            self.frame.flows[id.index()] = Some(self.flat.declare(var));
        }
    }

    /// Lowers statements that start a scope.
    fn block(&mut self, statements: &'p [ir::Statement]) {
        self.declare_defined(statements);
        self.statements(statements);
    }

    /// Declares what `statements` define, since any of them may read it.
    fn declare_defined(&mut self, statements: &'p [ir::Statement]) {
        let (node, mut defined) = (self.frame.node, Vec::new());
        self.find_defined(statements, &mut defined);
        defined.sort_by_key(|entry| node[entry.flow].clock);
        for Defined { flow, is_last, is_delay } in defined {
            let origin = if is_delay { Origin::Delay } else { Origin::Named };
            if is_last {
                let var = self.declare_like(flow, &format!("{LAST}{}", node[flow].name), origin);
                self.frame.lasts.insert(flow, var);
            } else if self.frame.flows[flow.index()].is_none() {
                self.declare_local(flow, origin);
            }
        }
    }

    fn find_defined(&mut self, block: &[ir::Statement], found: &mut Vec<Defined>) {
        let plain = |&flow| Defined { flow, is_last: false, is_delay: false };
        for statement in block {
            match &statement.kind {
                &StatementKind::Define(flow, ref value) => {
                    if let ExprKind::Result(call, position) = value.kind {
                        self.frame.receivers.entry(call).or_default().insert(position, flow);
                    }
                    let is_delay = matches!(&value.kind, ExprKind::Fby(start, _)
                        if self.is_constant(start));
                    found.push(Defined { flow, is_last: false, is_delay });
                }
                &StatementKind::Last(flow, ref start) => {
                    let is_delay = self.is_constant(start);
                    found.push(Defined { flow, is_last: true, is_delay });
                }
                StatementKind::Reset(block, _) => self.find_defined(block, found),
                StatementKind::Switch(switch) => found.extend(switch.defines.iter().map(plain)),
                StatementKind::Automaton(inner) => found.extend(inner.defines.iter().map(plain)),
                StatementKind::Call(_) | StatementKind::Assert(_) | StatementKind::Property(..) => {
                }
            }
        }
    }

    fn declare_local(&mut self, id: FlowId, origin: Origin) -> Var {
        let flow = &self.frame.node[id];
        let (ty, clock) = (self.flat.context.globals.ty(flow.ty), self.clock(flow.clock));
        let var = match self.frame.names[id.index()].take() {
            Some(name) => self.flat.declare(Var { name, ty, clock, origin, span: flow.span }),
            None if flow.is_synthetic && origin != Origin::Delay => {
                self.flat.temporary(ty, clock, flow.span)
            }
            None if flow.is_synthetic => self.declare_like(id, "pre_value", origin),
            None if self.frame.site.is_some() => {
                self.declare_like(id, &format!("{}_{}", self.frame.node.name, flow.name), origin)
            }
            None => self.declare_like(id, flow.name.as_str(), origin),
        };
        *self.frame.flows[id.index()].insert(var)
    }

    /// Declares a flow with the type of `id`, and its clock in this block.
    fn declare_like(&mut self, id: FlowId, name: &str, origin: Origin) -> Var {
        let flow = &self.frame.node[id];
        let (ty, clock) = (self.flat.context.globals.ty(flow.ty), self.clock(flow.clock));
        self.flat.named(name, origin, ty, clock, flow.span)
    }

    fn statements(&mut self, statements: &'p [ir::Statement]) {
        statements.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &'p ir::Statement) {
        let span = statement.span;
        match &statement.kind {
            StatementKind::Define(flow, value) => {
                let var = self.flow(*flow);
                self.define(var, value, span);
            }
            StatementKind::Call(call) => drop(self.run(*call)),
            StatementKind::Assert(condition) => self.check(None, condition, span),
            StatementKind::Property(label, condition) => self.check(Some(*label), condition, span),
            StatementKind::Last(flow, start) => {
                let (last, var) = (self.last(*flow), self.flow(*flow));
                let next = self.on(last.clock, |this| this.read(var, span));
                self.define_fby(last, start, next, span);
            }
            StatementKind::Reset(block, condition) => {
                let (condition, clock) = self.condition_flow(condition);
                let outer = Epoch { clock: self.frame.block.base, reset: self.frame.block.reset };
                let reset = self.flat.add_reset(condition, clock, outer, span);
                let outer = self.frame.block.reset.replace(reset);
                self.statements(block);
                self.frame.block.reset = outer;
            }
            StatementKind::Switch(switch) => self.switch(switch, span),
            StatementKind::Automaton(automaton) => self.automaton(automaton, span),
        }
    }

    fn define(&mut self, var: Var, value: &'p ir::Expr, span: Span) {
        match &value.kind {
            ExprKind::Fby(start, next) if var.origin == Origin::Delay => {
                let next = self.on(var.clock, |this| this.term(next));
                self.define_fby(var, start, next, span);
            }
            ExprKind::Current(sampled, start) => self.hold(var, sampled, start.as_deref(), span),
            _ => {
                let term = self.on(var.clock, |this| this.term(value));
                let received = matches!(value.kind, ExprKind::Result(..));
                if !received || term.flow() != Some(var.name) {
                    self.flat.define(var, Rhs::Value(term), span);
                }
            }
        }
    }

    fn check(&mut self, label: Option<Name>, condition: &'p ir::Expr, span: Span) {
        let (condition, clock) = self.on_own_clock(condition);
        self.flat.steps.push(Step { kind: StepKind::Check(label, condition), clock, span });
    }

    /// A flow with the value of `condition`, and the clock on which it counts.
    fn condition_flow(&mut self, condition: &'p ir::Expr) -> (Var, Clock) {
        let (condition, clock) = self.on_own_clock(condition);
        (self.flat.flow_of(condition, clock), clock)
    }

    fn on_own_clock(&mut self, expr: &'p ir::Expr) -> (Term<'a>, Clock) {
        let clock = self.clock(expr.clock);
        (self.on(clock, |this| this.term(expr)), clock)
    }

    fn flow(&mut self, id: FlowId) -> Var {
        self.frame.flows[id.index()].unwrap_or_else(|| self.declare_local(id, Origin::Named))
    }

    fn last(&mut self, id: FlowId) -> Var {
        self.frame.lasts[&id]
    }

    /// The ticks of a clock of the source on which this block is active.
    fn clock(&mut self, id: ClockId) -> Clock {
        match self.frame.node[id] {
            ir::Clock::On { parent, flow, tag } if !self.frame.block.implied.contains(&id) => {
                let (parent, flow) = (self.clock(parent), self.flow(flow));
                let tag = self.flat.context.globals.tag(flow.ty, tag as usize);
                self.flat.sub_clock(parent, flow, tag)
            }
            _ => self.frame.block.base,
        }
    }

    fn epoch(&mut self, id: ClockId) -> Epoch {
        Epoch { clock: self.clock(id), reset: self.frame.block.reset }
    }
}
