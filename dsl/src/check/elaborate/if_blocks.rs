//! The `if` and `frame` blocks of Kind 2, which stand for an `if` expression for each flow.

use super::{
    Checker,
    frame::{Block, LastUse},
    stream::Stream,
};
use crate::{
    check::{ir::*, report::Checked},
    syntax::{
        Dialect,
        ast::{self, Ident},
    },
};
use cocompiler_source::{Diagnostic, Span};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

const NO_MEMORY: &str =
    "an `if` block that holds more than equations cannot have memory: write `when` or `switch`";

/// The kind of the `if` block that a statement stands in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Enclosing {
    /// One of equations, which stands for an `if` expression for each flow.
    Equations,
    /// One that holds other statements too, and runs one branch.
    Statements,
}

fn are_equations(statements: &[ast::Statement]) -> bool {
    statements.iter().all(|statement| match &statement.kind {
        ast::StatementKind::If(_, then, otherwise) => {
            are_equations(then) && are_equations(otherwise)
        }
        kind => matches!(kind, ast::StatementKind::Equation(..)),
    })
}

/// The values that some equations give their flows.
pub(super) type Definitions = IndexMap<FlowId, Expr, FxBuildHasher>;

impl<'a> Checker<'a, '_> {
    /// Checks equations that are one way among several to define their flows.
    fn definitions(&mut self, statements: &'a [ast::Statement]) -> Checked<Definitions> {
        use ast::StatementKind::{Equation, If, When};
        if let Some(other) =
            statements.iter().find(|it| !matches!(it.kind, Equation(..) | If(..) | When(..)))
        {
            return self.report.error(other.span, "only equations and `if` blocks can stand here");
        }
        self.definitions_by(|it| it.statements(statements))
    }

    fn definitions_by(
        &mut self,
        work: impl FnOnce(&mut Self) -> Checked<()>,
    ) -> Checked<Definitions> {
        let inner = Block::new(self.frame.block.clock, self.frame.block.first_local);
        let (outcome, block) = self.guarded(|it| it.alternative(inner, work));
        let mut definitions = Definitions::default();
        for statement in block.statements {
            match statement.kind {
                StatementKind::Define(flow, value) if !self.frame.flow(flow).is_synthetic => {
                    definitions.insert(flow, value);
                }
                _ => self.frame.block.statements.push(statement),
            }
        }
        outcome.map(|()| definitions)
    }

    /// The value of `flow` where no equation gives it one.
    fn held(&mut self, flow: FlowId, span: Span) -> Checked<Expr> {
        if !self.frame.holds_values {
            return Ok(self.last_value(flow, LastUse::IfGap, span));
        }
        let kept = self.apply_unary(ast::UnaryOp::Pre, self.frame.read(flow, span).into(), span)?;
        let Some(start) = self.frame.frame_starts.get(&flow).cloned() else { return Ok(kept.expr) };
        self.report.expand(start.size(), span)?;
        Ok(self.combine([start.into(), kept], span, |[a, b]| ExprKind::Arrow(a, b))?.expr)
    }

    pub(super) fn if_block(
        &mut self,
        condition: &'a ast::Expr,
        branches @ [then, otherwise]: [&'a [ast::Statement]; 2],
        span: Span,
    ) -> Checked<()> {
        let outer = self.frame.if_block;
        let is_plain = || self.frame.holds_values || branches.into_iter().all(are_equations);
        let kind = outer.unwrap_or_else(|| {
            if is_plain() { Enclosing::Equations } else { Enclosing::Statements }
        });
        self.frame.if_block = Some(kind);
        let outcome = match kind {
            Enclosing::Equations => {
                let condition = self.typed(condition, Type::Bool);
                let [then, otherwise] = branches.map(|branch| self.definitions(branch));
                condition.and_then(|it| self.choose_definitions(it, then?, otherwise?, span))
            }
            // Whether its memories advanced would hang on what else it holds.
            Enclosing::Statements => self.condition(condition).and_then(|selector| {
                let branches = |it: &mut Self| {
                    it.either(
                        selector,
                        span,
                        |it| it.statements(then),
                        |it| it.statements(otherwise),
                    )
                };
                if outer.is_some() {
                    branches(self)
                } else {
                    self.without_memory(NO_MEMORY, branches)
                }
            }),
        };
        self.frame.if_block = outer;
        outcome
    }

    /// A `when` or a `cond` in a `frame` block. Kind 2 allows it no memory, so it is an `if` block.
    pub(super) fn if_chain(
        &mut self,
        branches: &'a [ast::Guarded],
        otherwise: &'a [ast::Statement],
        span: Span,
    ) -> Checked<()> {
        let Some((first, rest)) = branches.split_first() else { return self.statements(otherwise) };
        let (condition, then) =
            (self.typed(&first.condition, Type::Bool), self.definitions(&first.statements));
        let otherwise = match rest {
            [] => self.definitions(otherwise),
            _ => self
                .definitions_by(|it| it.deeper(1, span, |it| it.if_chain(rest, otherwise, span))),
        };
        self.choose_definitions(condition?, then?, otherwise?, span)
    }

    /// Unlike those of a `switch`, the memories of both branches advance at every tick.
    fn choose_definitions(
        &mut self,
        condition: Expr,
        mut then: Definitions,
        mut otherwise: Definitions,
        span: Span,
    ) -> Checked<()> {
        let others = otherwise.keys().filter(|&flow| !then.contains_key(flow));
        let flows: Vec<_> = then.keys().chain(others).copied().collect();
        let conditions = self.share(condition.into(), flows.len())?;
        for (flow, condition) in flows.into_iter().zip(conditions) {
            let mut value = |branch: &mut Definitions| {
                branch
                    .swap_remove(&flow)
                    .map_or_else(|| self.held(flow, span), Ok)
                    .map(Stream::from)
            };
            let (then, otherwise) = (value(&mut then)?, value(&mut otherwise)?);
            let value = self.choose_one(condition, then, otherwise, span)?;
            self.claim(flow, span)?;
            self.define(flow, value, span)?;
        }
        Ok(())
    }

    pub(super) fn frame_block(
        &mut self,
        flows: &[Ident],
        starts: &'a [ast::Statement],
        statements: &'a [ast::Statement],
        span: Span,
    ) -> Checked<()> {
        let mut starts = self.definitions(starts)?;
        self.frame.holds_values = true;
        let starts_every_branch = self.dialect != Dialect::Kind2V3;
        if !starts_every_branch {
            self.frame.frame_starts = starts.clone();
        }
        let outcome = self.definitions(statements).and_then(|mut values| {
            let started = starts.iter().find(|(flow, _)| values.contains_key(*flow));
            if let Some((&flow, start)) = started.filter(|_| starts_every_branch) {
                self.warn_of_start(flow, start.span);
            }
            for &name in flows {
                let flow = self.resolve_flow(name)?;
                let value =
                    values.swap_remove(&flow).map_or_else(|| self.held(flow, name.span), Ok);
                let mut value = Stream::from(value?);
                if let Some(start) = starts.swap_remove(&flow).filter(|_| starts_every_branch) {
                    self.frame.remember(span);
                    value =
                        self.combine([start.into(), value], span, |[a, b]| ExprKind::Arrow(a, b))?;
                }
                self.claim(flow, name.span)?;
                self.define(flow, value, span)?;
            }
            let Some((&flow, value)) = starts.first().or(values.first()) else { return Ok(()) };
            let name = self.frame.flow(flow).name;
            self.report
                .error(value.span, format!("`{name}` is not among the flows of this `frame`"))
        });
        self.frame.holds_values = false;
        self.frame.frame_starts.clear();
        outcome
    }

    fn warn_of_start(&mut self, flow: FlowId, span: Span) {
        let message = format!(
            "`{}` has this value at the first tick even where the block defines it, as in Kind 2 2.2",
            self.frame.flow(flow).name
        );
        let note = "Kind 2 3.0 uses it only where the block leaves the flow out, as `--dialect kind2-v3` does";
        self.report.warn(Diagnostic::warning(span, message).named("kind2-version").with_note(note));
    }
}
