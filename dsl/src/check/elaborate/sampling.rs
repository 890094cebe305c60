//! `when`, `merge` and `current`, and the tags that select branches.

use super::{
    Checker,
    stream::{Stream, Streams},
};
use crate::{
    check::{ir::*, report::Checked},
    syntax::{
        ast::{self, Ident},
        print_expr,
    },
};
use cocompiler_source::{Diagnostic, Span};

impl<'a> Checker<'a, '_> {
    /// How many values `selector` can take.
    pub(super) fn tag_count(&mut self, selector: &Expr) -> Checked<usize> {
        match selector.ty {
            Type::Bool => Ok(2),
            Type::Enum(id) => Ok(self.program[id].enumerators.len()),
            _ => self.expected("`bool` or an enumeration", selector),
        }
    }

    /// The value of `selector` that `tag` stands for.
    pub(super) fn resolve_tag(&mut self, tag: ast::Tag, selector: &Expr) -> Checked<Tag> {
        let value = match tag {
            ast::Tag::Bool(value) if selector.ty == Type::Bool => return Ok(value.into()),
            ast::Tag::Bool(_) | ast::Tag::Otherwise => return self.expected("`bool`", selector),
            // A flow of the same name does not hide it.
            ast::Tag::Enumerator(name) => match self.global_value(name) {
                Some(value) => Expr { span: name.span, ..value? },
                None => self.name(name)?,
            },
        };
        let value = self.coerce(value.into(), selector.ty)?;
        self.tag_of(&value)
    }

    pub(super) fn tag_of(&mut self, constant: &Expr) -> Checked<Tag> {
        match self.value_of(constant)? {
            Value::Enumerator(tag) => Ok(tag),
            Value::Bool(value) => Ok(value.into()),
            _ => self.expected("`bool` or an enumeration", constant),
        }
    }

    /// Refuses a choice that has no branch for the values `missing`, if there are any.
    pub(super) fn ensure_none_missing(
        &mut self,
        missing: impl Iterator<Item = Tag>,
        ty: Type,
        span: Span,
    ) -> Checked<()> {
        let names: Vec<_> = missing.take(5).map(|tag| self.program.tag_name(ty, tag)).collect();
        if names.is_empty() {
            return Ok(());
        }
        self.report.error(span, format!("there is no branch for `{}`", names.join("`, `")))
    }

    /// For each value of `selector`, the position of the one of `labels` that takes it.
    pub(super) fn cover(
        &mut self,
        selector: &Expr,
        labels: impl Iterator<Item = (ast::Tag, Span)>,
        span: Span,
    ) -> Checked<Vec<usize>> {
        let count = self.tag_count(selector)?;
        self.report.expand(count, span)?;
        let mut owners: Vec<Option<(usize, Span)>> = vec![None; count];
        let mut otherwise = None;
        for (branch, (label, span)) in labels.enumerate() {
            let span = if let ast::Tag::Enumerator(name) = label { name.span } else { span };
            let (owner, name) = match label {
                ast::Tag::Otherwise => (&mut otherwise, "_"),
                _ => {
                    let tag = self.resolve_tag(label, selector)?;
                    (&mut owners[tag as usize], self.program.tag_name(selector.ty, tag))
                }
            };
            if let Some((_, first)) = owner.replace((branch, span)) {
                return self.report.twice(&format!("`{name}` has a branch"), first, span);
            }
        }
        let owners = owners.into_iter().map(|owner| Some(owner.or(otherwise)?.0));
        let missing = (0..).zip(owners.clone()).filter(|(_, owner)| owner.is_none());
        self.ensure_none_missing(missing.map(|(tag, _)| tag), selector.ty, span)?;
        Ok(owners.flatten().collect())
    }

    /// The flow that `condition` is, or one that stands for it wherever its block repeats it.
    fn clock_flow(&mut self, condition: &'a ast::Expr) -> Checked<FlowId> {
        if let ast::ExprKind::Name(name) = condition.kind
            && self.flow_named(name).is_some()
        {
            return self.resolve_flow(Ident { name, span: condition.span });
        }
        let text = print_expr(condition, self.dialect);
        self.report.expand(text.len() / 4, condition.span)?;
        if let Some(&flow) = self.frame.block.named_clocks.get(&text) {
            return Ok(flow);
        }
        let value = self.single(condition)?.expr;
        let flow = self.name_flow(value, "active")?;
        self.frame.block.named_clocks.insert(text, flow);
        Ok(flow)
    }

    /// The ticks at which `condition` is `tag`.
    pub(super) fn clock_where(
        &mut self,
        condition: &'a ast::Expr,
        tag: ast::Tag,
    ) -> Checked<ClockId> {
        // `not c` and `mode = A` name the clocks that a `merge` on `c` and on `mode` expects.
        match (&condition.kind, tag) {
            (ast::ExprKind::Unary(ast::UnaryOp::Not, operand), ast::Tag::Bool(holds)) => {
                return self.clock_where(operand, ast::Tag::Bool(!holds));
            }
            (ast::ExprKind::Binary(ast::BinaryOp::Eq, left, right), ast::Tag::Bool(true)) => {
                if let Some((flow, tag)) =
                    self.as_tag_test(left, right).or_else(|| self.as_tag_test(right, left))
                {
                    return self.clock_where(flow, tag);
                }
            }
            _ => {}
        }
        let flow = self.clock_flow(condition)?;
        let tag = self.resolve_tag(tag, &self.frame.read(flow, condition.span))?;
        self.clock_on(flow, tag, condition.span)
    }

    /// `subject` and the tag `value`, if they are the names of a flow of an enumeration and of a constant.
    fn as_tag_test(
        &mut self,
        subject: &'a ast::Expr,
        value: &ast::Expr,
    ) -> Option<(&'a ast::Expr, ast::Tag)> {
        let (&ast::ExprKind::Name(flow), &ast::ExprKind::Name(name)) = (&subject.kind, &value.kind)
        else {
            return None;
        };
        let (ty, value) =
            (self.frame.flow(self.flow_named(flow)?).ty, Ident { name, span: value.span });
        if !matches!(ty, Type::Enum(_)) || self.frame.scope.get(name).is_some() {
            return None;
        }
        let constant = self.global_value(value)?.ok()?;
        self.known_value(&constant).map(|_| (subject, ast::Tag::Enumerator(value)))
    }

    /// The clock in a declaration.
    pub(super) fn sampled_clock(&mut self, sampling: &'a ast::Sampling) -> Checked<ClockId> {
        let span = sampling.condition.span;
        match sampling.condition.kind {
            _ if samples_nothing(sampling) => Ok(self.frame.block.clock),
            ast::ExprKind::Name(name) => {
                self.resolve_flow(Ident { name, span })?;
                self.clock_where(&sampling.condition, sampling.tag)
            }
            _ => self.report.error(span, "the clock in a declaration must be the name of a flow"),
        }
    }

    pub(super) fn sample(
        &mut self,
        streams: Streams,
        clock: ClockId,
        span: Span,
    ) -> Checked<Streams> {
        let parent = self.frame.clocks.parent(clock).unwrap_or(ClockId::BASE);
        let sample = |mut stream: Stream| {
            self.settle(&mut stream.expr, parent)?;
            let mut sampled = stream.wrap(span, ExprKind::When);
            sampled.expr.clock = clock;
            Ok(sampled)
        };
        streams.into_iter().map(sample).collect()
    }

    pub(super) fn when(
        &mut self,
        operand: &'a ast::Expr,
        sampling: &'a ast::Sampling,
        span: Span,
    ) -> Checked<Streams> {
        let streams = self.streams(operand)?;
        if samples_nothing(sampling) {
            return Ok(streams);
        }
        let clock = self.clock_where(&sampling.condition, sampling.tag)?;
        self.sample(streams, clock, span)
    }

    pub(super) fn loose_when(
        &mut self,
        operand: &'a ast::Expr,
        sampling: &'a ast::Sampling,
        span: Span,
    ) -> Checked<Streams> {
        if samples_nothing(sampling) {
            return self.streams(operand);
        }
        let clock = self.clock_where(&sampling.condition, sampling.tag)?;
        self.sample_last_operand(operand, clock, span)
    }

    /// Samples `expr`, or only its right operand if its left is on `clock` already.
    fn sample_last_operand(
        &mut self,
        expr: &'a ast::Expr,
        clock: ClockId,
        span: Span,
    ) -> Checked<Streams> {
        use ast::BinaryOp::{Add, Div, IntDiv, Mod, Mul, Sub};
        let whole = match &expr.kind {
            ast::ExprKind::Binary(op @ (Add | Sub | Mul | Div | IntDiv | Mod), left, right) => {
                let left = self.streams(left)?;
                if left.iter().any(|stream| stream.expr.clock == clock) {
                    let right =
                        self.deeper(1, span, |it| it.sample_last_operand(right, clock, span))?;
                    return self.apply_binary(*op, left, right, span);
                }
                let right = self.streams(right)?;
                self.apply_binary(*op, left, right, expr.span)?
            }
            _ => self.streams(expr)?,
        };
        self.sample(whole, clock, span)
    }

    /// Holds `value` between its ticks, and is `start` before the first.
    pub(super) fn current(
        &mut self,
        value: Stream,
        start: Option<Stream>,
        span: Span,
    ) -> Checked<Stream> {
        let Some(parent) = self.frame.clocks.parent(value.expr.clock) else {
            let error = Diagnostic::error(span, "`current` needs a sampled operand");
            return self.report.refuse(error.with_label(value.expr.span, "this is on `base`"));
        };
        if value.expr.clock == self.frame.block.clock {
            return self.report.error(span, "`current` cannot leave the clock of its block");
        }
        self.frame.remember(span);
        let has_start = start.is_some();
        let mut start = start.map(|start| self.coerce(start, value.expr.ty)).transpose()?;
        start.iter_mut().try_for_each(|start| self.settle(start, parent))?;
        let mut held = value.wrap(span, |value| ExprKind::Current(value, start.map(Box::new)));
        held.expr.clock = parent;
        held.is_flexible &= !has_start;
        Ok(held)
    }

    pub(super) fn merge(
        &mut self,
        clock: Ident,
        branches: &'a [(ast::Tag, ast::Expr)],
        span: Span,
    ) -> Checked<Streams> {
        let flow = self.resolve_flow(clock)?;
        let selector = self.frame.read(flow, clock.span);
        let labels = branches.iter().map(|(tag, value)| (*tag, value.span));
        if let Some((_, span)) = labels.clone().find(|(tag, _)| *tag == ast::Tag::Otherwise) {
            return self.report.error(span, "a branch of `merge` needs the one value of its clock");
        }
        // For each member of the tuple, its stream in each branch.
        let mut members: Vec<Vec<Stream>> = Vec::new();
        for (tag, branch) in (0..).zip(self.cover(&selector, labels, span)?) {
            let value = &branches[branch].1;
            let (streams, clock) = (self.streams(value)?, self.clock_on(flow, tag, span)?);
            if tag == 0 {
                members.resize(streams.len(), Vec::new());
            } else if streams.len() != members.len() {
                return self
                    .report
                    .error(value.span, "the branches differ in their number of values");
            }
            for (member, mut stream) in members.iter_mut().zip(streams) {
                self.settle(&mut stream.expr, clock)?;
                member.push(stream);
            }
        }
        let merge = |mut member: Vec<Stream>| {
            let (is_flexible, ty) = (self.unify(&mut member)?, member[0].expr.ty);
            let kind = ExprKind::Merge(flow, member.into_iter().map(|it| it.expr).collect());
            Ok(Stream { expr: Expr { kind, ty, clock: selector.clock, span }, is_flexible })
        };
        members.into_iter().map(merge).collect()
    }
}

/// `when true`
fn samples_nothing(sampling: &ast::Sampling) -> bool {
    sampling.tag == ast::Tag::Bool(true) && sampling.condition.kind == ast::ExprKind::Bool(true)
}
