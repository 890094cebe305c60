//! `if`, `with` and `case`, and the `if` and `frame` blocks of Kind 2, which stand for them.

use super::{
    Checker,
    frame::Block,
    globals::literal,
    stream::{Stream, Streams},
};
use crate::{
    check::{ir::*, report::Checked},
    syntax::ast::{self, Ident},
};
use cocompiler_source::{Diagnostic, Span};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// The values that some equations give their flows.
type Definitions = IndexMap<FlowId, Expr, FxBuildHasher>;

impl<'a> Checker<'a, '_> {
    pub(super) fn conditional(
        &mut self,
        condition: &'a ast::Expr,
        then: &'a ast::Expr,
        otherwise: &'a ast::Expr,
        span: Span,
    ) -> Checked<Streams> {
        let condition = self.single(condition)?;
        // In `a[i] = if i = 0 then x else a[i - 1]`, the other branch has no meaning.
        if self.frame.is_unrolling
            && let Some(Value::Bool(holds)) = self.known_value(&condition.expr)
        {
            return self.streams(if holds { then } else { otherwise });
        }
        let (then, otherwise) = (self.streams(then), self.streams(otherwise));
        self.choose(condition, then?, otherwise?, span)
    }

    pub(super) fn static_choice(
        &mut self,
        condition: &'a ast::Expr,
        then: &'a ast::Expr,
        otherwise: &'a ast::Expr,
    ) -> Checked<Streams> {
        let holds = self.static_value(condition, Type::Bool)? == Value::Bool(true);
        self.streams(if holds { then } else { otherwise })
    }

    pub(super) fn choose(
        &mut self,
        condition: Stream,
        then: Streams,
        otherwise: Streams,
        span: Span,
    ) -> Checked<Streams> {
        let mut conditions = self.share(condition, then.len())?;
        self.pairwise(then, otherwise, span, |checker, then, otherwise| {
            let condition = checker.only(conditions.pop().into_iter().collect(), span)?;
            checker.choose_one(condition, then, otherwise, span)
        })
    }

    fn choose_one(
        &mut self,
        condition: Stream,
        then: Stream,
        otherwise: Stream,
        span: Span,
    ) -> Checked<Stream> {
        let length = |stream: &Stream| match stream.expr.ty {
            Type::Array(array) => Some(self.program[array].length),
            _ => None,
        };
        if length(&condition).is_some() && length(&condition) == length(&then) {
            let mut conditions = self.elements(condition)?;
            conditions.reverse();
            let (then, otherwise) = (self.elements(then)?, self.elements(otherwise)?);
            let elements = self.pairwise(then, otherwise, span, |checker, then, otherwise| {
                let condition = checker.only(conditions.pop().into_iter().collect(), span)?;
                checker.choose_one(condition, then, otherwise, span)
            })?;
            return self.build_array(elements, span);
        }
        let condition = self.coerce(condition, Type::Bool)?;
        let mut branches = [then, otherwise];
        let is_flexible = self.unify(&mut branches)?;
        let [then, otherwise] = branches.map(|branch| branch.expr);
        let ty = then.ty;
        let operands = [condition, then, otherwise];
        let expr = self.operation(operands, ty, span, |[c, a, b]| ExprKind::If(c, a, b))?;
        Ok(Stream { expr, is_flexible })
    }

    pub(super) fn case(
        &mut self,
        selector: &'a ast::Expr,
        branches: &'a [(ast::Tag, ast::Expr)],
        span: Span,
    ) -> Checked<Streams> {
        let selector = self.single(selector)?;
        let ty = selector.expr.ty;
        let labels = branches.iter().map(|(tag, value)| (*tag, value.span));
        let owners = self.cover(&selector.expr, labels, span)?;
        // A test for each branch but one, which is `_` if there is one.
        let last = branches.iter().position(|(tag, _)| *tag == ast::Tag::Otherwise);
        let last = last.unwrap_or(branches.len() - 1);
        let mut tests: Vec<_> = (0..).zip(owners).filter(|&(_, branch)| branch != last).collect();
        tests.sort_by_key(|&(_, branch)| branch);
        let selectors = self.share(selector, tests.len())?;
        self.deeper(tests.len(), span, |checker| {
            let mut rest = checker.streams(&branches[last].1)?;
            for ((tag, branch), selector) in tests.into_iter().zip(selectors).rev() {
                let condition = checker.has_tag(selector, ty, tag)?;
                let value = checker.streams(&branches[branch].1)?;
                rest = checker.choose(condition, value, rest, span)?;
            }
            Ok(rest)
        })
    }

    fn has_tag(&mut self, selector: Stream, ty: Type, tag: Tag) -> Checked<Stream> {
        let span = selector.expr.span;
        match (ty, tag) {
            (Type::Bool, 0) => self.apply_unary(ast::UnaryOp::Not, selector, span),
            (Type::Bool, _) => Ok(selector),
            _ => {
                let enumerator = literal(Value::Enumerator(tag), ty, span);
                self.join(BinaryOp::Eq, selector.expr, enumerator, Type::Bool, span)
                    .map(Stream::from)
            }
        }
    }

    /// Checks equations that are one way among several to define their flows.
    fn definitions(&mut self, statements: &'a [ast::Statement]) -> Checked<Definitions> {
        use ast::StatementKind::{Equation, If};
        if let Some(other) = statements.iter().find(|it| !matches!(it.kind, Equation(..) | If(..)))
        {
            return self.report.error(other.span, "only equations and `if` blocks can stand here");
        }
        let inner = Block::new(self.frame.block.clock, self.frame.block.first_local);
        let (outcome, block) = self.alternative(inner, |checker| checker.statements(statements));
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
            let message =
                format!("`{}` is not defined in every branch", self.frame.flow(flow).name);
            let help = "in a `frame` block, it would keep its value";
            return self.report.refuse(Diagnostic::error(span, message).with_help(help));
        }
        Ok(self.apply_unary(ast::UnaryOp::Pre, self.frame.read(flow, span).into(), span)?.expr)
    }

    /// Unlike those of a `switch`, the memories of both branches advance at every tick.
    pub(super) fn if_block(
        &mut self,
        condition: &'a ast::Expr,
        branches: [&'a [ast::Statement]; 2],
        span: Span,
    ) -> Checked<()> {
        let condition = self.typed(condition, Type::Bool);
        let [then, otherwise] = branches.map(|branch| self.definitions(branch));
        let (condition, mut then, mut otherwise) = (condition?, then?, otherwise?);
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
        let outcome = self.definitions(statements).and_then(|mut values| {
            for &name in flows {
                let flow = self.resolve_flow(name)?;
                let value =
                    values.swap_remove(&flow).map_or_else(|| self.held(flow, name.span), Ok);
                let mut value = Stream::from(value?);
                if let Some(start) = starts.swap_remove(&flow) {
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
        outcome
    }
}
