//! `if`, `with` and `case`.

use super::{
    Checker,
    globals::literal,
    stream::{Stream, Streams},
};
use crate::{
    check::{ir::*, report::Checked},
    syntax::ast,
};
use cocompiler_source::Span;

impl<'a> Checker<'a, '_> {
    /// Runs `work` on what is computed only at some ticks, and must not fail at the others.
    pub(super) fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.frame.is_guarded, true);
        let outcome = work(self);
        self.frame.is_guarded = outer;
        outcome
    }

    pub(super) fn conditional(
        &mut self,
        condition: &'a ast::Expr,
        then: &'a ast::Expr,
        otherwise: &'a ast::Expr,
        span: Span,
    ) -> Checked<Streams> {
        let condition = self.single(condition)?;
        // In `a[i] = if i = 0 then x else a[i - 1]`, the other branch has no meaning.
        if let Some(holds) = self.decided(&condition) {
            return self.streams(if holds { then } else { otherwise });
        }
        let (then, otherwise) = self.guarded(|it| (it.streams(then), it.streams(otherwise)));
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

    pub(super) fn choose_one(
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
            let mut rest = checker.guarded(|it| it.streams(&branches[last].1))?;
            for ((tag, branch), selector) in tests.into_iter().zip(selectors).rev() {
                let condition = checker.has_tag(selector, ty, tag)?;
                let value = checker.guarded(|it| it.streams(&branches[branch].1))?;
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
}
