//! Moves about in an object: arithmetic on pointers, their comparison, and their use as pointers to
//! another type.

use super::targets::Spot;
use crate::ast::{BinaryOp, IntType, Type};
use crate::passes::bytes::Offset;
use crate::plain::{Builder, E, INT, Kind, Part, Range};
use cocompiler_source::Span;

/// The aggregate that a place is a part of, and how far into that the place lies.
fn parent<'a>(build: Builder<'a>, place: E<'a>, offset: Offset<'a>) -> Option<(E<'a>, Offset<'a>)> {
    match place.kind {
        Kind::Field(whole, at) => Some((whole, offset.plus(build.types.part(whole.ty, at).offset))),
        Kind::Index(array, index) => Some((
            array,
            offset.moved(build, index, build.types.size(place.ty).unwrap_or(0) as i64),
        )),
        _ => None,
    }
}

/// `place`, and each aggregate that starts with it.
pub(super) fn enclosing<'a>(place: E<'a>) -> impl Iterator<Item = E<'a>> {
    std::iter::successors(Some(place), |place| match place.kind {
        Kind::Field(whole, 0) => Some(whole),
        Kind::Index(array, index) if index.int() == Some(0) => Some(array),
        _ => None,
    })
}

/// `place`, its first field or element, the first of that, and so on.
pub(super) fn first_parts<'a>(build: Builder<'a>, place: E<'a>) -> impl Iterator<Item = E<'a>> {
    std::iter::successors(Some(place), move |place| {
        let types = build.types;
        (types.count(place.ty) > 0 && types.part(place.ty, 0).bits.is_none())
            .then(|| build.part(place, 0))
    })
}

/// The spot as a distance into what a pointer to it may walk over: the array that it is an element
/// of, or else the records around it.
pub(super) fn as_bytes<'a>(build: Builder<'a>, spot: Spot<'a>) -> (E<'a>, Offset<'a>) {
    if let Some(offset) = spot.offset {
        return (spot.place, offset);
    }
    let is_element = |place: E| matches!(place.kind, Kind::Index(..));
    let (mut place, mut offset) = (spot.place, Offset::default());
    let in_array = is_element(place) || matches!(place.ty, Type::Array(..));
    while is_element(place) == in_array
        && let Some(above) = parent(build, place, offset.clone())
    {
        (place, offset) = above;
    }
    (place, offset)
}

/// The same distance into an aggregate that is large enough to hold an access of `width` bits.
pub(super) fn with_room<'a>(
    build: Builder<'a>,
    mut place: E<'a>,
    mut offset: Offset<'a>,
    width: u64,
) -> (E<'a>, Offset<'a>) {
    loop {
        let room = build.types.width(Part::whole(place.ty));
        let start = if offset.is_fixed() { offset.bits } else { 0 };
        let fits = u64::try_from(start).is_ok_and(|start| start.saturating_add(width) <= room);
        match parent(build, place, offset.clone()) {
            Some(above) if !fits => (place, offset) = above,
            _ => return (place, offset),
        }
    }
}

/// The object of type `ty` that starts at `spot`.
pub(super) fn adapt<'a>(build: Builder<'a>, spot: Spot<'a>, ty: Type<'a>) -> Spot<'a> {
    let (types, place) = (build.types, spot.place);
    let fits = |place: &E<'a>| types.are_interchangeable(place.ty, ty);
    let found = match types.is_aggregate(ty) {
        _ if spot.offset.is_some() => return spot,
        true => first_parts(build, place).chain(enclosing(place)).find(fits),
        // A pointer to a scalar walks over all of the record that it was made from.
        false => {
            first_parts(build, place).find(|it| !matches!(it.ty, Type::Array(..))).filter(fits)
        }
    };
    found.map(Spot::at).unwrap_or_else(|| {
        let (place, offset) = as_bytes(build, spot);
        Spot { place, offset: Some(offset) }
    })
}

/// Moves an index that may have run off the end of a row into the rows after it.
pub(super) fn carry<'a>(build: Builder<'a>, place: E<'a>) -> E<'a> {
    let Kind::Index(row @ crate::plain::Expr { kind: Kind::Index(matrix, number), .. }, column) =
        place.kind
    else {
        return place;
    };
    let length = i128::from(build.types.count(row.ty).max(1));
    if Range::of_expr(column, build.types, &|_| None).within(Range { lo: 0, hi: length - 1 }) {
        return place;
    }
    let made = Builder { span: Span::NONE, ..build };
    let (rows, column) = match column.int() {
        Some(at) => (made.int(at.div_euclid(length), INT), made.int(at.rem_euclid(length), INT)),
        None => [BinaryOp::Div, BinaryOp::Rem]
            .map(|op| made.with_int(op, made.cast(column, INT), length))
            .into(),
    };
    let row = build.index(matrix, build.binary(BinaryOp::Add, build.cast(number, INT), rows));
    build.index(carry(build, row), column)
}

/// `spot + count` or `spot - count`, in objects of type `ty`.
pub(super) fn advance<'a>(
    build: Builder<'a>,
    spot: Spot<'a>,
    op: BinaryOp,
    count: E<'a>,
    ty: Type<'a>,
) -> Spot<'a> {
    let spot = adapt(build, spot, ty);
    match (spot.place.kind, &spot.offset) {
        _ if count.int() == Some(0) => spot,
        (Kind::Index(array, index), None) if op == BinaryOp::Add && index.int() == Some(0) => {
            Spot::at(build.index(array, count))
        }
        (Kind::Index(array, index), None) => Spot::at(
            build.index(array, build.binary(op, build.cast(index, INT), build.cast(count, INT))),
        ),
        _ => {
            let (place, offset) = as_bytes(build, spot);
            let size = build.types.size(ty).unwrap_or(1) as i64;
            Spot {
                place,
                offset: Some(offset.moved(
                    build,
                    count,
                    if op == BinaryOp::Add { size } else { -size },
                )),
            }
        }
    }
}

/// Compares two spots in one object, or with `Sub` gives their distance in objects of type `ty`.
pub(super) fn relate<'a>(
    build: Builder<'a>,
    op: BinaryOp,
    spots: [Spot<'a>; 2],
    ty: Type<'a>,
) -> E<'a> {
    let size = build.types.size(ty).unwrap_or(1).max(1);
    let spots = spots.map(|spot| if ty == Type::Void { spot } else { adapt(build, spot, ty) });
    let (left, right, unit) = match spots.each_ref().map(|spot| (spot.place.kind, &spot.offset)) {
        [(Kind::Index(a, left), None), (Kind::Index(b, right), None)] if a.same(b) => {
            (build.cast(left, INT), build.cast(right, INT), size)
        }
        _ => {
            let [left, right] = spots.map(|spot| {
                let start = (spot.place, spot.offset.unwrap_or_default());
                let above = std::iter::successors(Some(start), |(place, offset)| {
                    parent(build, place, offset.clone())
                });
                above.last().map_or_else(|| build.zero(INT), |(_, offset)| offset.bytes(build))
            });
            (left, right, 1)
        }
    };
    if op != BinaryOp::Sub {
        return build.compare(op, left, right);
    }
    let distance =
        build.with_int(BinaryOp::Div, build.binary(op, left, right), (size / unit).into());
    build.cast(distance, Type::Int(IntType::I64))
}
