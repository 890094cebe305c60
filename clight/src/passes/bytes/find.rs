//! Finds the smallest part of an object that an access at some offset lies in.

use crate::ast::{BinaryOp, Type};
use crate::plain::{Builder, E, INT, Part};

/// A distance into an object.
#[derive(Clone, Debug, Default)]
pub(crate) struct Offset<'a> {
    pub bits: i64,
    /// Each adds so many times so many bytes. The counts are of type `int`.
    pub steps: Vec<(E<'a>, i64)>,
}

pub(crate) fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

impl<'a> Offset<'a> {
    pub(crate) fn is_fixed(&self) -> bool {
        self.steps.is_empty()
    }

    pub(crate) fn plus(&self, bits: u64) -> Self {
        Self { bits: self.bits.saturating_add_unsigned(bits), steps: self.steps.clone() }
    }

    fn minus(&self, bits: u64) -> Self {
        Self { bits: self.bits.saturating_sub_unsigned(bits), steps: self.steps.clone() }
    }

    /// Further on by `count` times `bytes`.
    pub(crate) fn moved(mut self, build: Builder<'a>, count: E<'a>, bytes: i64) -> Self {
        let count = build.cast(count, INT);
        match count.int() {
            Some(count) => {
                self.bits = self.bits.saturating_add((count as i64).saturating_mul(bytes * 8))
            }
            None if bytes != 0 => self.steps.push((count, bytes)),
            None => {}
        }
        self
    }

    /// The bytes between two values that it can have, at least; 0 if it is fixed.
    pub(crate) fn stride(&self) -> i64 {
        self.steps.iter().fold(0, |all, (_, bytes)| gcd(all, *bytes))
    }

    pub(crate) fn bytes(&self, build: Builder<'a>) -> E<'a> {
        self.in_units(build, 1)
    }

    /// How many whole units of so many bytes it is. The unit divides the stride.
    pub(crate) fn in_units(&self, build: Builder<'a>, unit: i64) -> E<'a> {
        let add = |sum, (count, bytes): &(E<'a>, i64)| {
            let term = build.with_int(BinaryOp::Mul, count, (bytes / unit).abs().into());
            build.binary(if *bytes < 0 { BinaryOp::Sub } else { BinaryOp::Add }, sum, term)
        };
        let fixed = self.bits.div_euclid(unit * 8).clamp(-i64::from(i32::MAX), i32::MAX.into());
        build.plus(self.steps.iter().fold(build.zero(INT), add), fixed.into())
    }
}

pub(crate) enum Found<'a> {
    /// It is this part, whose type is as good as that of the access.
    Whole(E<'a>),
    /// It is in this part, and not always in one of the parts of that.
    Inside(E<'a>, Offset<'a>),
    Outside,
}

/// Where an access to `whole` may be, each with the test that says so. The last needs none.
pub(crate) fn find<'a>(
    build: Builder<'a>,
    whole: E<'a>,
    mut offset: Offset<'a>,
    view: Part<'a>,
) -> Vec<(E<'a>, Found<'a>)> {
    let types = build.types;
    let (room, width) = (types.width(Part::whole(whole.ty)) as i64, types.width(view) as i64);
    let only = |found| vec![(build.truth(true), found)];
    // Of the places that it can be at, only one is inside.
    if offset.stride() * 8 >= room && !offset.is_fixed() && !matches!(whole.ty, Type::Array(..)) {
        offset = Offset { bits: offset.bits.rem_euclid(offset.stride() * 8), steps: Vec::new() };
    }
    if offset.is_fixed() {
        if offset.bits == 0 && view.bits.is_none() && types.are_interchangeable(whole.ty, view.ty) {
            return only(Found::Whole(whole));
        }
        if offset.bits < 0 || offset.bits.saturating_add(width) > room {
            return only(Found::Outside);
        }
    }
    match whole.ty {
        _ if width > room => only(Found::Outside),
        Type::Array(..) => match element(build, whole, &offset, width) {
            Some((element, rest)) => find(build, element, rest, view),
            None => only(Found::Inside(whole, offset)),
        },
        Type::Struct(_) if !offset.is_fixed() => among_fields(build, whole, &offset, view),
        _ => match field(build, whole, offset.bits, width) {
            Some((at, part)) => find(build, build.part(whole, at), offset.minus(part.offset), view),
            None => only(Found::Inside(whole, offset)),
        },
    }
}

/// The element that holds all of an access, and how far into it that is.
fn element<'a>(
    build: Builder<'a>,
    array: E<'a>,
    offset: &Offset<'a>,
    width: i64,
) -> Option<(E<'a>, Offset<'a>)> {
    let size = (build.types.part(array.ty, 1).offset / 8).max(1) as i64;
    let unit = gcd(offset.stride(), size);
    let bits = offset.bits.rem_euclid(unit * 8);
    if bits + width > unit * 8 {
        return None;
    }
    let (units, per_element) = (offset.in_units(build, unit), (size / unit).into());
    let [index, rest] =
        [BinaryOp::Div, BinaryOp::Rem].map(|op| build.with_int(op, units, per_element));
    Some((build.index(array, index), Offset { bits, steps: Vec::new() }.moved(build, rest, unit)))
}

/// The field that holds all of an access that starts at this bit. It is not a bit-field.
fn field<'a>(build: Builder<'a>, record: E<'a>, start: i64, width: i64) -> Option<(u32, Part<'a>)> {
    let fields = build.types.fields(record.ty);
    let at = fields.partition_point(|part| part.offset as i64 <= start).checked_sub(1)?;
    let part = fields[at];
    let end = (part.offset + build.types.width(part)) as i64;
    (part.bits.is_none() && start + width <= end).then_some((at as u32, part))
}

/// Tries each place in a record that an offset which depends on data can have.
fn among_fields<'a>(
    build: Builder<'a>,
    record: E<'a>,
    offset: &Offset<'a>,
    view: Part<'a>,
) -> Vec<(E<'a>, Found<'a>)> {
    let types = build.types;
    let (room, width) = (types.width(Part::whole(record.ty)) as i64, types.width(view) as i64);
    let (stride, units) = (offset.stride() * 8, offset.in_units(build, offset.stride()));
    let is_before = |bits: i64| build.with_int(BinaryOp::Lt, units, bits.div_euclid(stride).into());
    let mut start = offset.bits.rem_euclid(stride);
    let mut found = vec![(is_before(start), Found::Outside)];
    while start + width <= room {
        let wide = field(build, record, start, width).filter(|(_, part)| {
            start + stride + width <= (part.offset + types.width(*part)) as i64
        });
        let inner = match wide {
            Some((at, part)) => {
                let end = (part.offset + types.width(part)) as i64;
                start += (end - width - start) / stride * stride;
                find(build, build.part(record, at), offset.minus(part.offset), view)
            }
            None => find(build, record, Offset { bits: start, steps: Vec::new() }, view),
        };
        start += stride;
        found.extend(inner.into_iter().map(|(test, it)| (build.and(is_before(start), test), it)));
    }
    found.push((build.truth(true), Found::Outside));
    found
}
