//! Equations, and their targets: whole flows, parts of them, or each element by its index.

use super::{
    Checker, all,
    globals::literal,
    scope::Binding,
    stream::{Stream, Streams},
};
use crate::{
    check::{
        ir::*,
        report::{Checked, Reported, count},
    },
    syntax::ast::{self, Dialect, Ident},
};
use cocompiler_source::{Diagnostic, Span};
use std::rc::Rc;

/// The definition of a part of a flow.
pub(super) struct Piece {
    /// The positions that lead to it, the outermost last.
    path: Vec<u32>,
    value: Expr,
    span: Span,
}

/// Some of a flow.
#[derive(Clone)]
enum Place {
    /// The positions that lead to one part, the outermost first.
    Part(Vec<u32>),
    Slice(Vec<Place>),
}

enum Target {
    Whole(FlowId),
    Part(FlowId, Place, Type),
    /// `[a, b]`
    Elements(Vec<Target>),
    /// `_`
    Ignored,
}

impl<'a> Checker<'a, '_> {
    pub(super) fn equation(
        &mut self,
        targets: &'a [ast::Expr],
        value: &'a ast::Expr,
        span: Span,
    ) -> Checked<()> {
        if let [target] = targets
            && let Some((array, indices)) = self.indexed_target(target)
        {
            let hiding = indices.iter().find(|it| self.flow_named(it.name).is_some());
            if let Some(index) = hiding.filter(|_| !self.dialect.is_kind2()) {
                let message = format!(
                    "this defines every element, and `{}` is a new name for its index",
                    index.name
                );
                let help = "to change one element, write `b = a[i := v]`";
                self.report.warn(
                    Diagnostic::warning(index.span, message)
                        .named("index-hides-flow")
                        .with_help(help),
                );
            }
            let flow = self.resolve_flow(array)?;
            self.claim(flow, array.span)?;
            let was_unrolling = std::mem::replace(&mut self.frame.is_unrolling, true);
            let value = self.unroll(self.frame.flow(flow).ty, &indices, value);
            self.frame.is_unrolling = was_unrolling;
            return self.define(flow, value?.into(), span);
        }
        let targets = all(targets.iter().map(|target| self.target(target)));
        let values = match (&value.kind, &targets) {
            (ast::ExprKind::Call(call), Ok(targets)) => {
                let whole = |target: &Target| {
                    if let Target::Whole(flow) = target { Some(*flow) } else { None }
                };
                let flows: Option<Vec<_>> = targets.iter().map(whole).collect();
                self.call(call, &flows.unwrap_or_default(), value.span)
            }
            _ => self.streams(value),
        };
        if values.is_err() {
            // What its parts leave out is not known, so nothing is said of that.
            self.frame.is_incomplete |= targets
                .iter()
                .flatten()
                .any(|it| matches!(it, Target::Part(..) | Target::Elements(_)));
        }
        self.assign(targets?, values?, span)
    }

    fn assign(&mut self, targets: Vec<Target>, values: Streams, span: Span) -> Checked<()> {
        self.ensure_value_count(targets.len(), values.len(), span)?;
        // What is dropped takes the clock that the other targets give its call.
        let (dropped, kept): (Vec<_>, _) =
            targets.into_iter().zip(values).partition(|(it, _)| matches!(it, Target::Ignored));
        kept.into_iter().chain(dropped).try_for_each(|(target, value)| match target {
            Target::Whole(flow) => self.define(flow, value, span),
            Target::Elements(targets) => {
                let elements = self.elements(value)?;
                self.assign(targets, elements, span)
            }
            Target::Ignored => self.discard(value.expr),
            Target::Part(flow, place, ty) => {
                let outcome =
                    self.coerce(value, ty).and_then(|it| self.add_pieces(flow, place, it, span));
                self.frame.is_incomplete |= outcome.is_err();
                outcome
            }
        })
    }

    pub(super) fn ensure_value_count(
        &mut self,
        flows: usize,
        values: usize,
        span: Span,
    ) -> Checked<()> {
        if flows == values {
            return Ok(());
        }
        let (flows, values) = (count(flows, "flow"), count(values, "value"));
        self.report.error(span, format!("this equation gives {values} to {flows}"))
    }

    /// `a` and `i`, `j` in Kind 2's `a[i][j] = ..`, where the indices are new names. They
    /// hide flows, and in Kind 2 3.0 constants too.
    fn indexed_target(&self, mut target: &ast::Expr) -> Option<(Ident, Vec<Ident>)> {
        let mut indices = Vec::new();
        while let ast::ExprKind::Index(array, index) = &target.kind {
            let ast::ExprKind::Name(name) = index.kind else { return None };
            let is_constant = match self.frame.scope.get(name) {
                Some(Binding::Flow(_)) => false,
                bound => bound.is_some() || self.globals.has_value(name),
            };
            if is_constant && self.dialect != Dialect::Kind2V3 {
                return None;
            }
            indices.push(Ident { name, span: index.span });
            target = array;
        }
        let ast::ExprKind::Name(name) = target.kind else { return None };
        indices.reverse();
        (!indices.is_empty()).then_some((Ident { name, span: target.span }, indices))
    }

    /// The array of type `ty` whose element is `value` for each value of `indices`.
    fn unroll(&mut self, ty: Type, indices: &[Ident], value: &'a ast::Expr) -> Checked<Expr> {
        let Some((&index, inner)) = indices.split_first() else {
            self.report.expand(1 + (value.span.end - value.span.start) as usize / 2, value.span)?;
            return self.typed(value, ty);
        };
        let Array { element, length, .. } =
            self.array_of(&literal(Value::Int(0), ty, index.span))?;
        let elements = (0..length).map(|position| {
            self.scoped(|checker| {
                let position = literal(Value::Int(position.into()), INT, index.span);
                checker.bind(index, Binding::Inline(Rc::new(position)))?;
                checker.unroll(element, inner, value)
            })
        });
        let elements = elements.collect::<Checked<_>>()?;
        self.build(elements, ty, value.span)
    }

    fn target(&mut self, target: &'a ast::Expr) -> Checked<Target> {
        let span = target.span;
        if let ast::ExprKind::Name(name) = target.kind {
            if self.frame.scope.get(name).is_none() && name.as_str() == "_" {
                return Ok(Target::Ignored);
            }
            let flow = self.resolve_flow(Ident { name, span })?;
            return self.claim(flow, span).map(|()| Target::Whole(flow));
        }
        if let ast::ExprKind::Array(elements) = &target.kind {
            let elements =
                self.deeper(1, span, |it| all(elements.iter().map(|element| it.target(element))));
            return elements.map(Target::Elements);
        }
        let outcome = self.place(target).and_then(|(flow, place, ty)| {
            if !self.frame.block.pieces.contains_key(&flow) {
                self.claim(flow, span)?;
                self.frame.block.pieces.insert(flow, Vec::new());
            }
            Ok(Target::Part(flow, place, ty))
        });
        self.frame.is_incomplete |= outcome.is_err();
        outcome
    }

    fn place(&mut self, target: &'a ast::Expr) -> Checked<(FlowId, Place, Type)> {
        let span = target.span;
        let whole = match &target.kind {
            ast::ExprKind::Name(name) => {
                let flow = self.resolve_flow(Ident { name: *name, span })?;
                return Ok((flow, Place::Part(Vec::new()), self.frame.flow(flow).ty));
            }
            ast::ExprKind::Field(whole, _)
            | ast::ExprKind::Index(whole, _)
            | ast::ExprKind::Slice(whole, _) => whole,
            _ => return self.report.error(span, "only a flow or a part of one can be defined"),
        };
        let (flow, place, ty) = self.deeper(1, span, |checker| checker.place(whole))?;
        let part = |position: u32| match &place {
            Place::Part(path) => Place::Part([path.as_slice(), &[position]].concat()),
            Place::Slice(places) => places[position as usize].clone(),
        };
        if let ast::ExprKind::Field(_, field) = target.kind {
            return self
                .field_of(ty, field, whole.span)
                .map(|(position, ty)| (flow, part(position), ty));
        }
        let Array { element, length, .. } =
            self.array_of(&literal(Value::Int(0), ty, whole.span))?;
        match &target.kind {
            ast::ExprKind::Slice(_, slice) => {
                let positions = self.slice_positions(slice, length)?;
                let ty = self.array_type(element, positions.len() as i128, span)?;
                Ok((flow, Place::Slice(positions.into_iter().map(part).collect()), ty))
            }
            ast::ExprKind::Index(_, index) => {
                let value = self.static_int(index)?;
                Ok((flow, part(self.in_range(value, length, index.span)?), element))
            }
            _ => Err(Reported),
        }
    }

    fn add_pieces(
        &mut self,
        flow: FlowId,
        place: Place,
        mut value: Expr,
        span: Span,
    ) -> Checked<()> {
        self.settle(&mut value, self.frame.flow(flow).clock)?;
        match place {
            Place::Part(mut path) => {
                path.reverse();
                self.frame.block.pieces.entry(flow).or_default().push(Piece { path, value, span });
                Ok(())
            }
            Place::Slice(places) => (places.into_iter().zip(self.elements(Stream::from(value))?))
                .try_for_each(|(place, element)| self.add_pieces(flow, place, element.expr, span)),
        }
    }

    /// Defines each flow of the current block that has been given part by part.
    pub(super) fn assemble_pieces(&mut self) -> Checked<()> {
        let pieces = std::mem::take(&mut self.frame.block.pieces);
        let assemble = |(flow, pieces): (FlowId, Vec<Piece>)| {
            let Flow { name, ty, span, .. } = *self.frame.flow(flow);
            let span = pieces.first().map_or(span, |first| first.span);
            let value = self.assemble(name.as_str(), ty, pieces, span)?;
            self.define(flow, value.into(), span)
        };
        all(pieces.into_iter().map(assemble)).map(drop)
    }

    fn assemble(
        &mut self,
        name: &str,
        ty: Type,
        mut pieces: Vec<Piece>,
        span: Span,
    ) -> Checked<Expr> {
        match pieces.iter().position(|piece| piece.path.is_empty()) {
            Some(whole) if pieces.len() > 1 => {
                let other = &pieces[usize::from(whole == 0)];
                return self.report.twice(
                    &format!("`{name}` is defined"),
                    pieces[whole].span,
                    other.span,
                );
            }
            Some(whole) => return Ok(pieces.swap_remove(whole).value),
            None if pieces.is_empty() && self.frame.is_incomplete => return Err(Reported),
            None if pieces.is_empty() => {
                return self.report.error(span, format!("no equation defines `{name}`"));
            }
            None => {}
        }
        // The last of them belong to the first part.
        pieces.sort_by_key(|piece| std::cmp::Reverse(piece.path.last().copied()));
        let parts = (0..self.program.part_count(ty)).map(|position| {
            let others = pieces.partition_point(|piece| piece.path.last() != Some(&position));
            let mut own = pieces.split_off(others);
            own.iter_mut().for_each(|piece| piece.path.truncate(piece.path.len() - 1));
            let name = self.program.part_name(name, ty, position);
            self.assemble(&name, self.program.part_type(ty, position), own, span)
        });
        let parts = parts.collect::<Checked<_>>()?;
        self.build(parts, ty, span)
    }
}
