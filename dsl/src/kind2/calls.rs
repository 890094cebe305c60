//! Calls.

use super::{
    Form,
    node::{Block, NodeWriter},
    syntax::{boolean, call, choice, joined, prefix},
};
use crate::{
    check::ir::{self, CallId, Callee, ExprKind, FlowId, StatementKind, Type},
    syntax::{
        ast::{self, BinaryOp, Expr, UnaryOp},
        print_expr,
    },
};
use cocompiler_source::Name;

/// How the results of one call are read.
#[derive(Clone, Debug, Default)]
pub(super) struct Reads {
    count: usize,
    /// The flows that are defined as just a result, each with that result's position.
    targets: Vec<(usize, FlowId)>,
}

/// One branch of an `if`, or the right operand of `and` or `or`.
pub(super) struct Turn {
    condition: Expr,
    taken: bool,
    /// The flow that says that this branch and all those around it are taken, once one is needed.
    reached: Option<Name>,
}

/// The equation of a call that runs only if its first reader is computed.
#[derive(Clone, Copy)]
pub(super) struct Guard {
    statement: usize,
    path: Name,
    active: Option<Name>,
}

impl Reads {
    /// For each call of `node`.
    pub(super) fn of(node: &ir::Node) -> Vec<Self> {
        let mut reads = vec![Self::default(); node.calls.len()];
        for statement in node.statements() {
            if let StatementKind::Define(flow, value) = &statement.kind
                && let ExprKind::Result(call, output) = value.kind
            {
                reads[call.index()].targets.push((output as usize, *flow));
            }
        }
        let mut exprs: Vec<_> = node.exprs().collect();
        while let Some(expr) = exprs.pop() {
            if let ExprKind::Result(call, _) = expr.kind {
                reads[call.index()].count += 1;
            }
            exprs.extend(expr.operands());
        }
        reads
    }
}

impl NodeWriter<'_, '_> {
    /// Writes what is computed only if `condition` is `taken`. The path borrows it meanwhile.
    pub(super) fn under<T>(
        &mut self,
        condition: &mut Expr,
        taken: bool,
        write: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let lent = std::mem::replace(condition, boolean(true));
        self.path.push(Turn { condition: lent, taken, reached: None });
        let written = write(self);
        if let Some(turn) = self.path.pop() {
            *condition = turn.condition;
        }
        written
    }

    /// The flow that says that the expression in hand is computed.
    pub(super) fn reached(&mut self, active: Option<Name>) -> Option<Name> {
        let known = self.path.iter().rposition(|turn| turn.reached.is_some());
        let mut reached = known.and_then(|at| self.path[at].reached);
        for at in known.map_or(0, |at| at + 1)..self.path.len() {
            let Turn { condition, taken, .. } = &self.path[at];
            let test =
                if *taken { condition.clone() } else { prefix(UnaryOp::Not, condition.clone()) };
            let value = joined(reached, BinaryOp::And, test);
            let text = print_expr(&value, ast::Dialect::Kind2);
            if !self.turns.contains_key(&text) {
                let name = self.named("reached", Type::Bool, value);
                self.turns.insert(text.clone(), name);
            }
            reached = Some(self.turns[&text]);
            self.path[at].reached = reached;
        }
        match reached {
            Some(name) => {
                Some(self.named("reached", Type::Bool, joined(active, BinaryOp::And, name.into())))
            }
            None => active,
        }
    }

    pub(super) fn result(&mut self, id: CallId, output: usize, block: Block) -> Expr {
        if self.reads[id.index()].count == 1 && self.outputs(id).len() == 1 {
            return self.call(id, block);
        }
        if !self.results.contains_key(&id) {
            self.call_equation(id, block);
        } else if let Some(&Guard { statement, path, active }) = self.guards.get(&id) {
            // `(a, b) and f(x)` reads the results under different conditions.
            self.reached(None);
            if !self.path.iter().any(|turn| turn.reached == Some(path))
                && let ast::StatementKind::Equation(_, value) = &mut self.statements[statement].kind
                && let ast::ExprKind::If(condition, ..) = &mut value.kind
            {
                **condition = active.map_or(boolean(true), Expr::from);
            }
        }
        self.results[&id][output].into()
    }

    /// Gives the call an equation of its own.
    pub(super) fn call_equation(&mut self, id: CallId, block: Block) {
        let outputs = self.outputs(id);
        let mut targets = vec![None; outputs.len()];
        for &(output, flow) in &self.reads[id.index()].targets {
            targets[output] = Some(self.flows[flow.index()]);
        }
        let targets: Vec<_> = (targets.into_iter().zip(&outputs))
            .map(|(target, (name, ty))| target.unwrap_or_else(|| self.local(name.as_str(), *ty)))
            .collect();
        let mut value = self.call(id, block);
        if !self.always_runs(id) && !self.writer.has_witness(self.node[id].callee) {
            let active = self.on(self.node[id].clock, block).active;
            if let Some(reached) = self.reached(active) {
                let mut zeros: Vec<_> =
                    outputs.iter().map(|&(_, ty)| self.writer.zero(ty)).collect();
                let idle = if zeros.len() == 1 {
                    zeros.remove(0)
                } else {
                    ast::ExprKind::Tuple(zeros).into()
                };
                value = choice(reached, value, idle);
                let statement = self.statements.len();
                let path = self.path.last().and_then(|turn| turn.reached);
                self.guards.extend(path.map(|path| (id, Guard { statement, path, active })));
            }
        }
        self.define(&targets, value);
        let callee = self.node[id].callee;
        if let (Callee::Node(_), true, Some(&witness)) =
            (callee, self.writer.has_witness(callee), targets.last())
        {
            self.statements.push(ast::StatementKind::Assert(witness.into()).into());
        }
        self.results.insert(id, targets);
    }

    /// As they are written.
    fn outputs(&self, id: CallId) -> Vec<(Name, Type)> {
        let (program, callee) = (self.writer.program, self.node[id].callee);
        let mut outputs: Vec<_> = match callee {
            Callee::External(id) => program[id].outputs.iter().map(|it| (it.name, it.ty)).collect(),
            Callee::Node(id) => {
                let node = &program[id];
                node.outputs.iter().map(|&flow| (node[flow].name, node[flow].ty)).collect()
            }
        };
        outputs.extend(self.writer.has_witness(callee).then(|| ("ran".into(), Type::Bool)));
        outputs
    }

    /// Whether it matters at which ticks the callee runs.
    fn always_runs(&self, id: CallId) -> bool {
        let Callee::Node(callee) = self.node[id].callee else { return false };
        self.writer.program[callee].summary.has_memory || self.writer.checks[callee.index()]
    }

    fn call(&mut self, id: CallId, block: Block) -> Expr {
        let (source, always_runs) = (&self.node[id], self.always_runs(id));
        let reset = source.restart.as_ref().map_or(block.reset, |it| self.reset(it, block));
        let mut args = Vec::new();
        for arg in &source.args {
            let is_lazy = !always_runs && arg.clock == source.clock;
            let mut written =
                if is_lazy { self.part(arg, block) } else { self.guarded(arg, block) };
            if !is_lazy && self.needs_flow(arg) {
                written = self.named("argument", arg.ty, written).into();
            }
            args.push(written);
        }
        self.risks += usize::from(!always_runs);
        let callee = match source.callee {
            Callee::External(external) => {
                self.writer.externals.insert(external);
                self.writer.names.externals[external.index()]
            }
            Callee::Node(node) if !always_runs => self.writer.node_name(node, Form::Plain),
            Callee::Node(node) => match (self.on(source.clock, block).active, reset) {
                (None, None) => self.writer.node_name(node, Form::Plain),
                (active, reset) => {
                    let gates = [(active, true), (reset, false)];
                    args.splice(0..0, gates.map(|(flow, or)| flow.map_or(boolean(or), Expr::from)));
                    self.writer.node_name(node, Form::Gated)
                }
            },
        };
        call(callee, args)
    }
}
