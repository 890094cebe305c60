//! Equations, checks and blocks.

use super::{Block, Built, Frame, Reset};
use crate::{
    check::ir::{Expr, FlowId, Statement, StatementKind, Switch},
    interpret::circuit::{Check, Subject, Wire},
};

impl<'p> Frame<'_, 'p> {
    pub(super) fn statements(&mut self, statements: &'p [Statement], block: Block) -> Built<()> {
        statements.iter().try_for_each(|statement| self.statement(statement, block))
    }

    fn statement(&mut self, statement: &'p Statement, block: Block) -> Built<()> {
        let node = self.instance.node;
        self.subject = match statement.kind {
            StatementKind::Define(flow, _) | StatementKind::Last(flow, _) => match &node[flow] {
                flow if flow.is_synthetic => Subject::Other,
                flow => Subject::Equation(flow.name),
            },
            StatementKind::Assert(_) => Subject::Assertion,
            StatementKind::Property(label, _) => Subject::Property(label),
            _ => Subject::Other,
        };
        match &statement.kind {
            StatementKind::Define(flow, value) => {
                let value = self.expr(value, block)?;
                self.define(*flow, value, block)?;
            }
            StatementKind::Call(call) => {
                let start = self.call(*call, block)?.start;
                self.compute(start, node[*call].clock, block)?;
            }
            StatementKind::Assert(condition) | StatementKind::Property(_, condition) => {
                self.check(condition, statement, block)?;
            }
            StatementKind::Last(flow, start) => {
                let (ty, clock) = (node[*flow].ty, node[*flow].clock);
                let start = self.expr(start, block)?;
                let value = self.delay([start, self.flow(*flow)], ty, clock, block)?;
                let last = self.last(*flow)?;
                self.wiring.join(last, value);
            }
            StatementKind::Reset(body, condition) => {
                let reset = self.reset(condition, block)?;
                self.statements(body, Block { reset, ..block })?;
            }
            StatementKind::Switch(switch) => self.switch(switch, block)?,
            StatementKind::Automaton(automaton) => self.automaton(automaton, block)?,
        }
        Ok(())
    }

    pub(super) fn define(&mut self, flow: FlowId, value: Wire, block: Block) -> Built<()> {
        self.wiring.join(self.flow(flow), value);
        let region = self.compute_flow(self.flow(flow), self.instance.node[flow].clock, block)?;
        if let Some(presence) = &mut self.presence {
            presence[flow.index()] = region.active;
        }
        Ok(())
    }

    pub(super) fn last(&mut self, flow: FlowId) -> Built<Wire> {
        if let Some(&last) = self.lasts.get(&flow) {
            return Ok(last);
        }
        let last = self.wiring.open(self.layout.width(self.instance.node[flow].ty))?;
        self.lasts.insert(flow, last);
        Ok(last)
    }

    fn check(&mut self, condition: &'p Expr, statement: &Statement, block: Block) -> Built<()> {
        let (site, region) = (self.site(statement.span), self.region(condition.clock, block)?);
        let (idle, value) = (self.wiring.not(region.active)?, self.expr(condition, block)?);
        let holds = self.wiring.logic(true, true, idle, value)?;
        let circuit = &mut self.wiring.circuit;
        circuit.groups[region.group].checks.push(circuit.checks.len());
        circuit.checks.push(Check { holds, site });
        Ok(())
    }

    /// The reset of what `condition` restarts inside `block`.
    pub(super) fn reset(&mut self, condition: &'p Expr, block: Block) -> Built<Reset> {
        let value = self.expr(condition, block)?;
        let region = self.compute(value, condition.clock, block)?;
        let fires = self.wiring.when(region.active, value, true.into())?;
        let reset = self.wiring.reset(block.reset, fires)?;
        self.wiring.dispatch(region.group, value, vec![None, reset.sweep]);
        Ok(reset)
    }

    fn switch(&mut self, switch: &'p Switch, block: Block) -> Built<()> {
        let selector = self.expr(&switch.selector, block)?;
        let region = self.compute(selector, switch.selector.clock, block)?;
        let (mut sweeps, mut values) = (Vec::new(), Vec::new());
        for (tag, statements) in (0..).zip(&switch.branches) {
            let active = self.wiring.when(region.active, selector, tag)?;
            let branch = Block { active, sweep: self.wiring.sweep(), ..block };
            sweeps.push(Some(branch.sweep));
            values.push(self.branch(&switch.defines, |it| it.statements(statements, branch))?.0);
        }
        self.wiring.dispatch(region.group, selector, sweeps);
        self.gather(&switch.defines, selector, &values, block)
    }

    /// Runs `work` with gates of its own for the flows that it `defines`, and gives those.
    pub(super) fn branch<T>(
        &mut self,
        defines: &[FlowId],
        work: impl FnOnce(&mut Self) -> Built<T>,
    ) -> Built<(Vec<Wire>, T)> {
        let mut wires = defines.iter().map(|_| self.wiring.open(0)).collect::<Built<Vec<_>>>()?;
        let mut exchange = |frame: &mut Self| {
            for (flow, wire) in defines.iter().zip(&mut wires) {
                std::mem::swap(&mut frame.instance.flows[flow.index()], wire);
            }
        };
        exchange(self);
        let outcome = work(self)?;
        exchange(self);
        Ok((wires, outcome))
    }

    /// Defines each flow as its value in the branch that `selector` picks.
    pub(super) fn gather(
        &mut self,
        defines: &[FlowId],
        selector: Wire,
        branches: &[Vec<Wire>],
        block: Block,
    ) -> Built<()> {
        defines.iter().enumerate().try_for_each(|(at, &flow)| {
            let value = self.wiring.select(selector, branches.iter().map(|it| it[at]).collect())?;
            self.define(flow, value, block)
        })
    }
}
