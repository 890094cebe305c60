//! Lists of statements, scopes, and the rule that each flow is defined once.

use super::{
    Checker, all,
    frame::{LastUse, Role},
    stream::Stream,
};
use crate::{
    check::{
        ir::*,
        report::{Checked, Reported},
    },
    syntax::{
        ast::{self, Ident},
        print_expr,
    },
};
use cocompiler_source::{Diagnostic, Name, Span};

impl<'a> Checker<'a, '_> {
    pub(super) fn statements(&mut self, statements: &'a [ast::Statement]) -> Checked<()> {
        let mut outcome = Ok(());
        for statement in statements {
            if self.report.is_full() {
                return Err(Reported);
            }
            self.frame.chained = 0;
            outcome = self.statement(statement).and(outcome);
        }
        outcome
    }

    fn statement(&mut self, statement: &'a ast::Statement) -> Checked<()> {
        use ast::StatementKind as S;
        let span = statement.span;
        let kind = match &statement.kind {
            S::Equation(targets, value) => return self.equation(targets, value, span),
            S::Assert(condition) => {
                self.frame.summary.has_assertions = true;
                StatementKind::Assert(self.condition(condition)?)
            }
            S::Property(label, condition) => {
                self.frame.summary.has_properties = true;
                self.differences.has_annotations = true;
                let label =
                    label.unwrap_or_else(|| Name::new(&print_expr(condition, self.dialect)));
                StatementKind::Property(label, self.condition(condition)?)
            }
            S::Main => {
                self.differences.has_annotations = true;
                self.frame.main_mark = Some(span);
                return Ok(());
            }
            S::Last(flow, start) => self.last_declaration(*flow, start, span)?,
            _ => {
                let outcome = self.deeper(1, span, |checker| checker.block_statement(statement));
                self.frame.is_incomplete |= outcome.is_err();
                return outcome;
            }
        };
        self.frame.emit(kind, span);
        Ok(())
    }

    fn block_statement(&mut self, statement: &'a ast::Statement) -> Checked<()> {
        use ast::StatementKind as S;
        let span = statement.span;
        match &statement.kind {
            S::Reset(statements, condition) => self.reset(statements, condition, span),
            S::Switch(selector, branches) => self.switch(selector, branches, span),
            S::When(branches, otherwise) if self.frame.holds_values => {
                self.if_chain(branches, otherwise, span)
            }
            S::When(branches, otherwise) => self.when_block(branches, otherwise, span),
            S::Automaton(automaton) => {
                let automaton = self.automaton(automaton, span)?;
                self.frame.emit(StatementKind::Automaton(automaton), span);
                Ok(())
            }
            S::NamedAutomaton(name, automaton) => self.named_automaton(*name, automaton, span),
            S::If(condition, then, otherwise) => self.if_block(condition, [then, otherwise], span),
            S::Frame(flows, starts, statements) => {
                self.frame_block(flows, starts, statements, span)
            }
            S::Scope(scope) => self.scoped(|checker| checker.open_scope(scope, |_| Ok(()))),
            _ => self.statement(statement),
        }
    }

    /// A `bool` on any clock.
    pub(super) fn condition(&mut self, condition: &'a ast::Expr) -> Checked<Expr> {
        let mut condition = self.typed(condition, Type::Bool)?;
        self.default_clock(&mut condition).map(|()| condition)
    }

    /// Declares what `scope` does in the current scope, checks its statements, then runs `after`.
    pub(super) fn open_scope<T>(
        &mut self,
        scope: &'a ast::Scope,
        after: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        let constants = all(scope.constants.iter().map(|constant| self.declare_constant(constant)));
        let locals = self.declare_flows(&scope.locals.iter().collect::<Vec<_>>(), Role::Defined);
        let statements = self.check_refinements().and(self.statements(&scope.statements));
        let defined = locals.and_then(|locals| self.ensure_defined(&locals));
        let outcome = after(self);
        constants.and(statements).and(defined).and(outcome)
    }

    pub(super) fn ensure_defined(&mut self, flows: &[FlowId]) -> Checked<()> {
        if self.frame.is_incomplete || self.report.is_full() {
            return Err(Reported);
        }
        let mut outcome = Ok(());
        for &flow in flows.iter().filter(|it| self.frame.statuses[it.index()].definition.is_none())
        {
            let Flow { name, span, .. } = self.frame.flow(flow);
            outcome = self.report.error(*span, format!("no equation defines `{name}`"));
        }
        outcome
    }

    /// Notes that the equation at `span` defines `flow`.
    pub(super) fn claim(&mut self, flow: FlowId, span: Span) -> Checked<()> {
        let (name, status) =
            (self.frame.flows[flow.index()].name, &mut self.frame.statuses[flow.index()]);
        if status.role != Role::Defined {
            return self
                .report
                .error(span, format!("`{name}` is an input: no equation can define it"));
        } else if let Some(first) = status.definition {
            return self.report.twice(&format!("`{name}` is defined"), first, span);
        }
        status.definition = Some(span);
        self.frame.block.defined.push((flow, span));
        Ok(())
    }

    pub(super) fn define(&mut self, flow: FlowId, value: Stream, span: Span) -> Checked<()> {
        let value = self.conform(value, flow)?;
        self.frame.emit(StatementKind::Define(flow, value), span);
        Ok(())
    }

    /// Gives `value` the type and the clock of `flow`.
    fn conform(&mut self, value: Stream, flow: FlowId) -> Checked<Expr> {
        let Flow { ty, clock, .. } = *self.frame.flow(flow);
        let mut value = self.coerce(value, ty)?;
        self.settle(&mut value, clock).map(|()| value)
    }

    fn last_declaration(
        &mut self,
        name: Ident,
        start: &'a ast::Expr,
        span: Span,
    ) -> Checked<StatementKind> {
        let flow = self.resolve_flow(name)?;
        if let Some(first) = self.frame.statuses[flow.index()].last.replace(span) {
            return self.report.twice(&format!("`last {}` is defined", name.name), first, span);
        } else if flow < self.frame.block.first_local {
            let message =
                format!("`last {}` must be defined where the flow is declared", name.name);
            return self.report.error(span, message);
        }
        self.frame.remember(span);
        let start = self.single(start)?;
        Ok(StatementKind::Last(flow, self.conform(start, flow)?))
    }

    pub(super) fn ensure_lasts_declared(&mut self) -> Checked<()> {
        let mut outcome = Ok(());
        for &(flow, reason, span) in &self.frame.last_uses {
            if self.frame.statuses[flow.index()].last.is_some() || self.frame.is_incomplete {
                continue;
            }
            let name = self.frame.flow(flow).name;
            let message = match reason {
                LastUse::Read => format!("`last {name}` has no first value"),
                LastUse::Gap => format!("this branch does not define `{name}`, as another does"),
                LastUse::IfGap => format!("`{name}` is not defined in every branch"),
            };
            let help = format!("with `last {name} = ..;` it keeps its value from tick to tick");
            outcome = self.report.refuse(Diagnostic::error(span, message).with_help(help));
        }
        outcome
    }
}
