//! From an expression to its streams: the leaves, and the way to every other form.

use super::{
    Checker,
    frame::LastUse,
    globals::literal,
    scope::Binding,
    stream::{Stream, Streams},
};
use crate::{
    check::{
        ir::*,
        report::{Checked, Reported, count},
    },
    syntax::ast::{self, Ident},
};
use cocompiler_source::Span;

impl<'a> Checker<'a, '_> {
    pub(super) fn streams(&mut self, expr: &'a ast::Expr) -> Checked<Streams> {
        self.deeper(1, expr.span, |checker| checker.any_form(expr))
    }

    fn any_form(&mut self, expr: &'a ast::Expr) -> Checked<Streams> {
        use ast::ExprKind as E;
        let span = expr.span;
        match &expr.kind {
            E::Tuple(items) => self.flatten(items),
            E::Unary(op, operand) => self.unary(*op, operand, span),
            E::Binary(op, left, right) if op.eager() != *op => {
                self.lazy_binary(*op, left, right, span)
            }
            E::LazyIf(condition, then, otherwise) => self.lazy_if(condition, then, otherwise, span),
            E::Binary(op, left, right) => self.binary(*op, left, right, span),
            E::If(condition, then, otherwise) => self.conditional(condition, then, otherwise, span),
            E::With(condition, then, otherwise) => self.static_choice(condition, then, otherwise),
            E::Cast(ty, operand) => self.cast(ty, operand, span),
            E::When(operand, sampling) => self.guarded(|it| it.when(operand, sampling, span)),
            E::LooseWhen(operand, sampling) => {
                self.guarded(|it| it.loose_when(operand, sampling, span))
            }
            E::Merge(clock, branches) => self.merge(*clock, branches, span),
            E::Case(selector, branches) => self.case(selector, branches, span),
            E::Call(call) => self.call(call, &[], span),
            _ => self.single_form(expr).map(|stream| Streams::from([stream])),
        }
    }

    /// The forms that are never tuples.
    fn single_form(&mut self, expr: &'a ast::Expr) -> Checked<Stream> {
        use ast::ExprKind as E;
        let span = expr.span;
        let number = |value, ty| Ok(Stream { expr: literal(value, ty, span), is_flexible: true });
        match &expr.kind {
            E::Bool(value) => Ok(boolean(*value, span).into()),
            E::Int(value) => number(Value::Int(*value), INT),
            E::Float(value) => number(Value::Float(*value), REAL),
            E::Float32(value) => number(Value::Float((*value).into()), REAL),
            E::Name(name) => self.name(Ident { name: *name, span }).map(Stream::from),
            E::Last(flow) => self.last(*flow, span),
            E::AtMostOne(items) => self.at_most_one(items, span),
            E::TupleValue(items) => self.tuple_value(items, span),
            E::Braces(items) => self.braces(items, span),
            E::Array(items) => self.array_literal(items, span),
            E::Index(array, index) => self.index(array, index, span),
            E::Slice(array, slice) => self.slice(array, slice, span),
            E::Update(array, index, value) => self.update(array, index, value, span),
            E::Record(name, fields) => self.record_literal(*name, fields, span),
            E::Field(record, field) => self.field(record, *field, span),
            E::UpdateField(record, field, value) => self.update_field(record, *field, value, span),
            _ => self.single(expr),
        }
    }

    pub(super) fn flatten(&mut self, items: &'a [ast::Expr]) -> Checked<Streams> {
        let mut streams = Streams::new();
        for item in items {
            streams.extend(self.streams(item)?);
        }
        Ok(streams)
    }

    pub(super) fn single(&mut self, expr: &'a ast::Expr) -> Checked<Stream> {
        let streams = self.streams(expr)?;
        self.only(streams, expr.span)
    }

    /// The one member of `streams`.
    pub(super) fn only(&mut self, mut streams: Streams, span: Span) -> Checked<Stream> {
        let found = streams.len();
        match streams.pop() {
            Some(stream) if found == 1 => Ok(stream),
            _ => self
                .report
                .error(span, format!("expected one value, found {}", count(found, "value"))),
        }
    }

    pub(super) fn typed(&mut self, expr: &'a ast::Expr, ty: Type) -> Checked<Expr> {
        let stream = self.single(expr)?;
        self.coerce(stream, ty)
    }

    pub(super) fn name(&mut self, ident @ Ident { name, span }: Ident) -> Checked<Expr> {
        let constant = match self.frame.scope.get(name) {
            Some(&Binding::Flow(flow)) => {
                return self.ensure_in_reach(flow, span).map(|()| self.frame.read(flow, span));
            }
            Some(Binding::Faulty) => return Err(Reported),
            Some(Binding::Inline(expr)) => Expr::clone(expr),
            None => match (self.global_value(ident), name.as_str()) {
                (Some(constant), _) => constant?,
                // To Vélus, `bool` is an enumeration like any other.
                (None, word @ ("True" | "False")) => boolean(word == "True", span),
                (None, _) => return self.unknown_name(name, span),
            },
        };
        self.report.expand(constant.size() - 1, span)?;
        self.mark_int32(span, self.is_int32(&constant));
        Ok(Expr { span, ..constant })
    }

    fn last(&mut self, flow: Ident, span: Span) -> Checked<Stream> {
        let flow = self.resolve_flow(flow)?;
        Ok(self.last_value(flow, LastUse::Read, span).into())
    }

    pub(super) fn last_value(&mut self, flow: FlowId, reason: LastUse, span: Span) -> Expr {
        self.frame.last_uses.push((flow, reason, span));
        Expr { kind: ExprKind::Last(flow), ..self.frame.read(flow, span) }
    }
}

pub(super) fn boolean(value: bool, span: Span) -> Expr {
    literal(Value::Bool(value), Type::Bool, span)
}
