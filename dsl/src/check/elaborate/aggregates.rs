//! Arrays and records.

use super::{
    Checker,
    globals::literal,
    stream::{Stream, Streams, has_call},
};
use crate::{
    check::{ir::*, report::Checked},
    syntax::ast::{self, Ident},
};
use cocompiler_source::{Name, Span};

/// The positions of a slice.
#[derive(Clone, Copy)]
struct Steps {
    first: i128,
    stride: i128,
    count: i128,
}

impl<'a> Checker<'a, '_> {
    pub(super) fn array_of(&mut self, expr: &Expr) -> Checked<Array> {
        match expr.ty {
            Type::Array(array) => Ok(self.program[array]),
            _ => self.expected("an array", expr),
        }
    }

    pub(super) fn elements(&mut self, array: Stream) -> Checked<Streams> {
        let Array { element, length, .. } = self.array_of(&array.expr)?;
        let is_flexible = array.is_flexible;
        match array.expr.kind {
            ExprKind::Build(items) => {
                self.report.expand(items.len(), array.expr.span)?;
                Ok(items.into_iter().map(|expr| Stream { expr, is_flexible }).collect())
            }
            ExprKind::Repeat(item) => {
                self.share(Stream { expr: *item, is_flexible }, length as usize)
            }
            ExprKind::Concat(left, right) => {
                let mut elements = self.elements(Stream::from(*left))?;
                elements.extend(self.elements(Stream::from(*right))?);
                Ok(elements)
            }
            ExprKind::Slice(whole, first) => {
                let positions: Vec<_> = (first..first + length).collect();
                self.select(Stream::from(*whole), &positions, element)
            }
            _ => self.select(array, &(0..length).collect::<Vec<_>>(), element),
        }
    }

    /// The elements of `array` at `positions`.
    fn select(&mut self, array: Stream, positions: &[u32], element: Type) -> Checked<Streams> {
        self.report.expand(2 * positions.len(), array.expr.span)?;
        let copies = self.share(array, positions.len())?.into_iter().zip(positions);
        Ok(copies.map(|(it, &at)| Stream { expr: it.expr.select(at, element), ..it }).collect())
    }

    pub(super) fn build_array(&mut self, mut elements: Streams, span: Span) -> Checked<Stream> {
        let is_flexible = self.unify(&mut elements)?;
        let element = elements.first().map_or(Type::Bool, |first| first.expr.ty);
        let ty = self.array_type(element, elements.len() as i128, span)?;
        let expr = self.build(elements.into_iter().map(|it| it.expr).collect(), ty, span)?;
        Ok(Stream { expr, is_flexible })
    }

    pub(super) fn build(&mut self, mut parts: Vec<Expr>, ty: Type, span: Span) -> Checked<Expr> {
        let clock = self.common_clock(&mut parts)?;
        Ok(Expr { kind: ExprKind::Build(parts), ty, clock, span })
    }

    pub(super) fn array_literal(&mut self, items: &'a [ast::Expr], span: Span) -> Checked<Stream> {
        let elements = items.iter().map(|item| self.single(item)).collect::<Checked<_>>()?;
        self.build_array(elements, span)
    }

    pub(super) fn repeat(
        &mut self,
        elements: Streams,
        length: &'a ast::Expr,
        span: Span,
    ) -> Checked<Streams> {
        let count = self.static_int(length)?;
        let repeat = |element: Stream| {
            let ty = self.array_type(element.expr.ty, count, length.span)?;
            let mut array = element.wrap(span, ExprKind::Repeat);
            array.expr.ty = ty;
            Ok(array)
        };
        elements.into_iter().map(repeat).collect()
    }

    pub(super) fn concatenate(
        &mut self,
        left: Stream,
        right: Stream,
        span: Span,
    ) -> Checked<Stream> {
        let model = if self.stays_whole(&left) { &left } else { &right };
        if self.stays_whole(model) {
            let element = self.array_of(&model.expr)?.element;
            let (mut total, mut fit) = (0, Vec::new());
            for part in [left, right] {
                let length = self.array_of(&part.expr)?.length.into();
                let ty = self.array_type(element, length, span)?;
                fit.push(self.coerce(part, ty)?);
                total += length;
            }
            let (ty, right, left) =
                (self.array_type(element, total, span)?, fit.remove(1), fit.remove(0));
            return self
                .operation([left, right], ty, span, |[a, b]| ExprKind::Concat(a, b))
                .map(Stream::from);
        }
        let mut elements = self.elements(left)?;
        elements.extend(self.elements(right)?);
        self.build_array(elements, span)
    }

    /// Whether an operator on `array` is to take it as it is, and not element by element.
    fn stays_whole(&self, array: &Stream) -> bool {
        self.detail.keeps_arrays
            && !array.is_flexible
            && array.expr.clock != ClockId::ANY
            && !matches!(array.expr.kind, ExprKind::Build(_))
    }

    pub(super) fn in_range(&mut self, index: i128, length: u32, span: Span) -> Checked<u32> {
        match u32::try_from(index) {
            Ok(position) if position < length => Ok(position),
            _ => {
                let message = format!("the index {index} is out of the range 0 to {}", length - 1);
                self.report.error(span, message)
            }
        }
    }

    /// An index into an array of `length` elements.
    fn subscript(&mut self, index: &'a ast::Expr, length: u32) -> Checked<Expr> {
        let index = self.single(index)?.expr;
        if !matches!(index.ty, Type::Int(_)) {
            return self.expected("an integer", &index);
        }
        let Some(Value::Int(value)) = self.known_value(&index) else { return Ok(index) };
        self.in_range(value, length, index.span)?;
        let is_named = matches!(index.kind, ExprKind::Constant(_));
        Ok(if is_named { index } else { literal(Value::Int(value), index.ty, index.span) })
    }

    pub(super) fn index(
        &mut self,
        array: &'a ast::Expr,
        index: &'a ast::Expr,
        span: Span,
    ) -> Checked<Stream> {
        let Stream { expr: array, is_flexible } = self.single(array)?;
        if self.shapes.tuples.contains(&array.ty) {
            let (position, ty) = self.part_in_brackets(&array, index)?;
            return Ok(Expr { span, ..array.select(position, ty) }.into());
        }
        let Array { element, length, .. } = self.array_of(&array)?;
        let operands = [array, self.subscript(index, length)?];
        let expr = self.operation(operands, element, span, |[a, i]| ExprKind::Index(a, i))?;
        Ok(Stream { expr, is_flexible })
    }

    pub(super) fn update(
        &mut self,
        array: &'a ast::Expr,
        index: &'a ast::Expr,
        value: &'a ast::Expr,
        span: Span,
    ) -> Checked<Stream> {
        let array = self.single(array)?;
        if let Type::Record(_) = array.expr.ty {
            let part = self.part_in_brackets(&array.expr, index)?;
            return self.update_part(array.expr, part, value, span);
        }
        let Array { mut element, length, .. } = self.array_of(&array.expr)?;
        let (index, value) = (self.subscript(index, length)?, self.single(value)?);
        let is_flexible = array.is_flexible && value.is_flexible;
        if array.is_flexible {
            element = value.expr.ty;
        }
        let ty = self.array_type(element, length.into(), span)?;
        let operands = [self.coerce(array, ty)?, index, self.coerce(value, element)?];
        let expr = self.operation(operands, ty, span, |[a, i, v]| ExprKind::Update(a, i, v))?;
        Ok(Stream { expr, is_flexible })
    }

    /// The positions that `slice` takes from `length` elements. It runs backwards if it must.
    pub(super) fn slice_positions(
        &mut self,
        slice: &'a ast::Slice,
        length: u32,
    ) -> Checked<Vec<u32>> {
        let steps = self.steps(slice, length)?;
        self.positions(steps, slice)
    }

    fn positions(&mut self, steps: Steps, slice: &ast::Slice) -> Checked<Vec<u32>> {
        let Steps { first, stride, count } = steps;
        self.report.expand(count as usize - 1, slice.first.span.to(slice.last.span))?;
        Ok((0..count).map(|step| (first + step * stride) as u32).collect())
    }

    fn steps(&mut self, slice: &'a ast::Slice, length: u32) -> Checked<Steps> {
        let [first, last] = [&slice.first, &slice.last].map(|bound| {
            let value = self.static_int(bound)?;
            self.in_range(value, length, bound.span).map(i128::from)
        });
        let (first, last) = (first?, last?);
        let span = slice.first.span.to(slice.last.span);
        let stride = match &slice.stride {
            Some(stride) => self.static_int(stride)?,
            None if first <= last => 1,
            None => -1,
        };
        if stride == 0 || (last - first).signum() == -stride.signum() {
            let message = format!("steps of {stride} do not lead from {first} to {last}");
            return self.report.error(span, message);
        }
        Ok(Steps { first, stride, count: (last - first) / stride + 1 })
    }

    pub(super) fn slice(
        &mut self,
        array: &'a ast::Expr,
        slice: &'a ast::Slice,
        span: Span,
    ) -> Checked<Stream> {
        let array = self.single(array)?;
        let Array { element, length, .. } = self.array_of(&array.expr)?;
        let steps = self.steps(slice, length)?;
        let has_parts = matches!(array.expr.kind, ExprKind::Build(_) | ExprKind::Concat(..));
        if steps.stride == 1 && !has_parts && self.stays_whole(&array) {
            let mut part = array.wrap(span, |whole| ExprKind::Slice(whole, steps.first as u32));
            part.expr.ty = self.array_type(element, steps.count, span)?;
            return Ok(part);
        }
        let positions = self.positions(steps, slice)?;
        // The calls in what a slice leaves out would leave their branch.
        if !has_parts || self.frame.is_guarded && has_call(&array.expr) {
            let elements = self.select(array, &positions, element)?;
            return self.build_array(elements, span);
        }
        let mut elements: Vec<_> = self.elements(array)?.into_iter().map(Some).collect();
        let taken = positions.iter().filter_map(|&at| elements[at as usize].take()).collect();
        elements.into_iter().flatten().try_for_each(|left| self.discard(left.expr))?;
        self.build_array(taken, span)
    }

    /// The position and the type of `field` in `ty`, the type of what stands at `span`.
    pub(super) fn field_of(&mut self, ty: Type, field: Ident, span: Span) -> Checked<(u32, Type)> {
        let Type::Record(id) = ty else {
            return self
                .report
                .error(span, format!("expected a record, found `{}`", self.program.type_name(ty)));
        };
        let record = &self.program[id];
        // The member `%0` of a tuple is the field `_0` of its record.
        let name = match field.name.as_str().strip_prefix('%') {
            Some(position) if self.shapes.tuples.contains(&ty) => {
                Name::new(&format!("_{position}"))
            }
            _ => field.name,
        };
        if let Some(&position) = self.shapes.fields.get(&(id, name)) {
            return Ok((position, record.fields[position as usize].ty));
        }
        let message = format!("`{}` has no field `{}`", record.name, field.name);
        self.report.unknown(field.span, message, field.name, record.fields.iter().map(|it| it.name))
    }

    pub(super) fn field(
        &mut self,
        record: &'a ast::Expr,
        field: Ident,
        span: Span,
    ) -> Checked<Stream> {
        let record = self.single(record)?.expr;
        let (position, ty) = self.field_of(record.ty, field, record.span)?;
        Ok(Expr { span, ..record.select(position, ty) }.into())
    }

    pub(super) fn update_field(
        &mut self,
        record: &'a ast::Expr,
        field: Ident,
        value: &'a ast::Expr,
        span: Span,
    ) -> Checked<Stream> {
        let record = self.single(record)?.expr;
        let part = self.field_of(record.ty, field, record.span)?;
        self.update_part(record, part, value, span)
    }

    fn update_part(
        &mut self,
        record: Expr,
        (position, part): (u32, Type),
        value: &'a ast::Expr,
        span: Span,
    ) -> Checked<Stream> {
        let ty = record.ty;
        let operands = [record, self.typed(value, part)?];
        let update = |[record, value]: [_; 2]| ExprKind::UpdateField(record, position, value);
        self.operation(operands, ty, span, update).map(Stream::from)
    }

    /// The one record type that has all of `fields`.
    fn record_with(&mut self, fields: &[(Ident, ast::Expr)], span: Span) -> Checked<Type> {
        self.report.expand(self.program.records.len(), span)?;
        let has_all = |&record: &RecordId| {
            fields.iter().all(|(field, _)| self.shapes.fields.contains_key(&(record, field.name)))
        };
        let mut candidates = (0..self.program.records.len() as u32).map(RecordId).filter(has_all);
        match (candidates.next(), candidates.next()) {
            (Some(record), None) => Ok(Type::Record(record)),
            _ => self.report.error(span, "this record needs the name of its type before the `{`"),
        }
    }

    pub(super) fn record_literal(
        &mut self,
        name: Option<Name>,
        fields: &'a [(Ident, ast::Expr)],
        span: Span,
    ) -> Checked<Stream> {
        let ty = match name {
            Some(name) if self.globals.generic_type(name).is_some() => {
                return self.generic_record(Ident { name, span }, fields);
            }
            Some(name) => self.named_type(Ident { name, span })?.ty,
            None => self.record_with(fields, span)?,
        };
        self.record_of(ty, fields, span)
    }

    pub(super) fn record_of(
        &mut self,
        ty: Type,
        fields: &'a [(Ident, ast::Expr)],
        span: Span,
    ) -> Checked<Stream> {
        let values = fields.iter().map(|(field, value)| Ok((*field, self.single(value)?)));
        let values = values.collect::<Checked<_>>()?;
        self.build_record(ty, values, span)
    }

    pub(super) fn build_record(
        &mut self,
        ty: Type,
        fields: Vec<(Ident, Stream)>,
        span: Span,
    ) -> Checked<Stream> {
        let Type::Record(record) = ty else {
            return self
                .report
                .error(span, format!("`{}` is not a record", self.program.type_name(ty)));
        };
        let count = self.program[record].fields.len();
        self.report.expand(count.saturating_sub(fields.len()), span)?;
        let mut given: Vec<Option<(Span, Expr)>> = vec![None; count];
        for (field, value) in fields {
            let (position, ty) = self.field_of(ty, field, span)?;
            let value = (field.span, self.coerce(value, ty)?);
            if let Some((first, _)) = given[position as usize].replace(value) {
                return self.report.twice(&format!("`{}` is given", field.name), first, field.span);
            }
        }
        let parts = (0..).zip(given).map(|(position, value)| {
            let Field { name, ty, .. } = self.program[record].fields[position as usize];
            match (value, self.shapes.defaults.get(&(record, position))) {
                (Some((_, value)), _) => Ok(value),
                (None, Some(default)) => Ok(literal(default.clone(), ty, span)),
                (None, None) => self.report.error(span, format!("the field `{name}` is missing")),
            }
        });
        let parts = parts.collect::<Checked<_>>()?;
        self.build(parts, ty, span).map(Stream::from)
    }
}
