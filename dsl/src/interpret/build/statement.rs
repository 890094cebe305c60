//! Equations, checks and blocks.

use super::{Block, Built, Frame};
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
            StatementKind::Assert(condition) => {
                let check = self.check(condition, statement, block)?;
                self.wiring.circuit.assertions.push(check);
            }
            StatementKind::Property(_, condition) => {
                let check = self.check(condition, statement, block)?;
                self.wiring.circuit.properties.push(check);
            }
            StatementKind::Last(flow, start) => {
                let (width, clock) = (self.layout.width(node[*flow].ty), node[*flow].clock);
                let start = self.expr(start, block)?;
                let value = self.delay([start, self.flow(*flow)], width, clock, block)?;
                let last = self.last(*flow)?;
                self.wiring.join(last, block.active, value)?;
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
        self.wiring.join(self.flow(flow), block.active, value)?;
        let region = self.compute(self.flow(flow), self.instance.node[flow].clock, block)?;
        if let Some(presence) = &mut self.presence {
            presence[flow.index()] = self.wiring.or(presence[flow.index()], region.active)?;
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

    fn check(&mut self, condition: &'p Expr, statement: &Statement, block: Block) -> Built<Check> {
        let site = self.site(statement.span);
        let active = self.region(condition.clock, block)?.active;
        let (idle, value) = (self.wiring.not(active)?, self.expr(condition, block)?);
        Ok(Check { holds: self.wiring.logic(true, true, idle, value)?, site })
    }

    /// The reset of what `condition` restarts inside `block`.
    pub(super) fn reset(&mut self, condition: &'p Expr, block: Block) -> Built<Wire> {
        let value = self.expr(condition, block)?;
        let present = self.compute(value, condition.clock, block)?.active;
        let fires = self.wiring.when(present, value, true.into())?;
        self.wiring.or(block.reset, fires)
    }

    fn switch(&mut self, switch: &'p Switch, block: Block) -> Built<()> {
        let selector = self.expr(&switch.selector, block)?;
        let present = self.compute(selector, switch.selector.clock, block)?.active;
        for (tag, branch) in (0..).zip(&switch.branches) {
            let active = self.wiring.when(present, selector, tag)?;
            self.statements(branch, Block { active, ..block })?;
        }
        Ok(())
    }
}
