//! Simplifies expressions by what the versions in them were set to.

use crate::ast::{BinaryOp, Type};
use crate::plain::{Builder, E, INT, Kind, Module, Range, Var};
use cocompiler_source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

/// How far a read looks back through updates.
const MAX_UPDATES_SKIPPED: usize = 64;
/// An array up to this length is written out once most of its elements have been set.
const SHORT_ARRAY: u32 = 32;

#[derive(Default)]
pub(super) struct Definitions<'a> {
    /// Of records and arrays.
    values: FxHashMap<Var, E<'a>>,
    ranges: FxHashMap<Var, Range>,
    /// The versions that the function itself sets.
    locals: FxHashSet<Var>,
    /// The number of the round, in the body of a loop.
    round: Option<Var>,
}

impl<'a> Definitions<'a> {
    pub(super) fn is_local(&self, version: Var) -> bool {
        self.locals.contains(&version)
    }

    pub(super) fn note_local(&mut self, version: Var) {
        self.locals.insert(version);
    }

    pub(super) fn note_round(&mut self, version: Var, range: Range) {
        self.ranges.insert(version, range);
        self.round = Some(version);
    }

    /// Whether `expr` is made of the number of the round and literals alone.
    pub(super) fn counts_rounds(&self, expr: E<'a>) -> bool {
        let is_plain = |part: E| {
            matches!(
                part.kind,
                Kind::Literal | Kind::Cast(_) | Kind::Binary(BinaryOp::Add | BinaryOp::Sub, ..)
            )
        };
        self.round.is_some()
            && matches!(expr.ty, Type::Int(_))
            && expr.size <= 3
            && !expr.any(&mut |part| part.as_var() != self.round && !is_plain(part))
    }

    /// `expr` as a constant plus the number of the round, or minus it, if nothing in it wraps.
    fn in_rounds(&self, expr: E<'a>) -> Option<(i128, i128)> {
        let (start, step) = match expr.kind {
            Kind::Literal => (expr.int()?, 0),
            Kind::Var(var) if Some(var) == self.round => (0, 1),
            Kind::Cast(inner) => self.in_rounds(inner)?,
            Kind::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), left, right) => {
                let ((a, b), (c, d)) = (self.in_rounds(left)?, self.in_rounds(right)?);
                if op == BinaryOp::Add { (a + c, b + d) } else { (a - c, b - d) }
            }
            _ => return None,
        };
        let all =
            Range::only(start).hull(Range::only(start + step * self.ranges.get(&self.round?)?.hi));
        let is_held = |ty| matches!(ty, Type::Int(int) if all.within(Range::of(int)));
        (step.abs() <= 1 && is_held(expr.ty) && is_held(INT)).then_some((start, step))
    }

    pub(super) fn note(&mut self, module: &Module<'a>, version: Var, value: E<'a>) {
        self.note_merge(module, version, &[value]);
        if let Kind::Aggregate(_) | Kind::Update(..) = value.kind {
            self.values.insert(version, value);
        }
    }

    /// Notes a version that has one of several values.
    pub(super) fn note_merge(&mut self, module: &Module<'a>, version: Var, values: &[E<'a>]) {
        let range = values.iter().map(|value| self.range(module.build, value)).reduce(Range::hull);
        self.ranges.extend(range.filter(|it| *it != Range::ANY).map(|range| (version, range)));
        self.locals.insert(version);
    }

    fn range(&self, build: Builder<'a>, expr: E<'a>) -> Range {
        Range::of_expr(expr, build.types, &|var| self.ranges.get(&var).copied())
    }

    fn value(&self, expr: E<'a>) -> E<'a> {
        expr.as_var().and_then(|var| self.values.get(&var).copied()).unwrap_or(expr)
    }

    /// `expr` has simple operands.
    pub(super) fn simplify(&self, build: Builder<'a>, expr: E<'a>) -> E<'a> {
        let fits = |inner: E<'a>, ty| {
            matches!((inner.ty, ty), (Type::Int(_), Type::Int(_)))
                && self.range(build, inner).within(build.types.storable(ty))
        };
        match expr.kind {
            Kind::Field(whole, at) if let Kind::Aggregate(parts) = self.value(whole).kind => {
                parts[at as usize]
            }
            Kind::Index(array, index) => match index.kind {
                Kind::Cast(inner) if fits(inner, index.ty) => {
                    self.simplify(build, build.index(array, inner))
                }
                _ => self.element(build, array, index),
            },
            Kind::Cast(middle)
                if let Kind::Cast(inner) = middle.kind
                    && fits(inner, middle.ty) =>
            {
                build.cast(inner, expr.ty)
            }
            Kind::Binary(BinaryOp::Add | BinaryOp::Sub, ..)
                if let Some((round, (start, step))) = self.round.zip(self.in_rounds(expr)) =>
            {
                let (made, round) =
                    (Builder { span: Span::NONE, ..build }, build.raw(Kind::Var(round), INT));
                let moved = if step < 0 {
                    made.binary(BinaryOp::Sub, made.int(start, INT), round)
                } else {
                    made.plus(made.with_int(BinaryOp::Mul, round, step), start)
                };
                build.cast(moved, expr.ty)
            }
            Kind::Binary(BinaryOp::Shl, left, count) if expr.known.is_none() => {
                self.shift_left(build, left, count).unwrap_or(expr)
            }
            _ => expr,
        }
    }

    /// A signed shift that may run into the sign bit, as gcc lets it, in a form that Lustre does too.
    fn shift_left(&self, build: Builder<'a>, left: E<'a>, count: E<'a>) -> Option<E<'a>> {
        let int = build.types.int_type(left.ty).filter(|it| it.is_signed())?;
        let range = self.range(build, left);
        let fits =
            Range::apply(BinaryOp::Shl, range, self.range(build, count)).within(Range::of(int));
        match count.literal_int() {
            _ if fits && range.lo >= 0 => None,
            Some(count @ 0..31) if fits => Some(build.with_int(BinaryOp::Mul, left, 1 << count)),
            _ => {
                let unsigned = build.cast(left, Type::Int(int.with_sign(false)));
                Some(build.cast(build.binary(BinaryOp::Shl, unsigned, count), left.ty))
            }
        }
    }

    fn element(&self, build: Builder<'a>, whole: E<'a>, index: E<'a>) -> E<'a> {
        let (mut array, inside) =
            (whole, Range { lo: 0, hi: i128::from(build.types.count(whole.ty)) - 1 });
        // A helper may be written for an index that no call gives it.
        if index.int().is_some_and(|at| !inside.contains(at)) {
            return build.any_value(build.types.part(whole.ty, 0).ty);
        }
        for _ in 0..MAX_UPDATES_SKIPPED {
            match self.value(array).kind {
                Kind::Update(_, at, element)
                    if at.same(index) || at.int().is_some() && at.int() == index.int() =>
                {
                    return element;
                }
                Kind::Update(before, at, _) if at.int().is_some() && index.int().is_some() => {
                    array = before
                }
                Kind::Aggregate(_) | Kind::Zero if index.int().is_some() => {
                    return build.index(self.value(array), index);
                }
                _ => break,
            }
        }
        build.index(array, index)
    }

    pub(super) fn with_part(
        &self,
        build: Builder<'a>,
        whole: E<'a>,
        changed: u32,
        value: E<'a>,
    ) -> E<'a> {
        let part = |at| match build.types.part(whole.ty, at).ty {
            _ if at == changed => value,
            ty if build.types.has_data(ty) => self.simplify(build, build.part(whole, at)),
            ty => build.zero(ty),
        };
        build.aggregate(&Vec::from_iter((0..build.types.count(whole.ty)).map(part)), whole.ty)
    }

    pub(super) fn with_element(
        &self,
        build: Builder<'a>,
        mut array: E<'a>,
        mut index: E<'a>,
        value: E<'a>,
    ) -> E<'a> {
        let length = build.types.count(array.ty);
        if let Kind::Index(_, simple) = self
            .simplify(build, build.index(build.raw(Kind::Var(Var(u32::MAX)), array.ty), index))
            .kind
        {
            index = simple;
        }
        if let Some(at) = index.int() {
            let Some(at) = u32::try_from(at).ok().filter(|at| *at < length) else { return array };
            let updates = std::iter::successors(Some(self.value(array)), |it| match it.kind {
                Kind::Update(before, at, _) if at.int().is_some() => Some(self.value(before)),
                _ => None,
            });
            let is_listed = matches!(self.value(array).kind, Kind::Aggregate(_) | Kind::Zero);
            if length <= SHORT_ARRAY
                && (is_listed && length <= 8
                    || updates.take(length as usize).count() as u32 * 2 > length)
            {
                return self.with_part(build, array, at, value);
            }
        }
        if let Kind::Update(before, same, _) = self.value(array).kind
            && same.same(index)
        {
            array = before;
        }
        build.raw(Kind::Update(array, index, value), array.ty)
    }
}
