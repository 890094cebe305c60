//! Reads and writes the bytes of one type as another, for unions, `memcpy` and cast pointers. An
//! access touches only the numbers that it may overlap.

mod cells;
mod find;
mod floats;

pub(crate) use cells::{extend, fill};
pub(crate) use find::{Found, Offset, find, gcd};
pub(crate) use floats::{Conversion, conversion};

use crate::ast::{BinaryOp, IntType, Type};
use crate::limits::Limit;
use crate::obstacle::Cause;
use crate::plain::{Action, Body, Builder, E, Kind, Part, Trap};
use cells::{from_word, raw, word_type};
use cocompiler_source::Name;

/// Parts that a record or an array is taken apart into, to be read or written as another type.
const MAX_PARTS: u64 = 1 << 16;

pub(crate) fn outside() -> Trap {
    Trap::Undefined(Name::new("the access stays inside its object"))
}

/// The value of the first of `choices` whose test holds, else of the last.
pub(crate) fn select<'a>(build: Builder<'a>, choices: Vec<(E<'a>, E<'a>)>) -> Option<E<'a>> {
    let chosen = choices
        .into_iter()
        .rev()
        .reduce(|(_, rest), (test, value)| (test, build.choose(test, value, rest)));
    chosen.map(|(_, value)| value)
}

/// Runs the first of `choices` whose test holds, else the last.
pub(crate) fn run_one<'a>(build: Builder<'a>, choices: Vec<(E<'a>, Body<'a>)>) -> Body<'a> {
    let chain = choices
        .into_iter()
        .rev()
        .reduce(|(_, rest), (test, body)| (test, build.branch(test, body, rest)));
    chain.map(|(_, body)| body).unwrap_or_default()
}

/// What `view` shows of `whole` at `offset`.
pub(crate) fn read<'a>(
    build: Builder<'a>,
    whole: E<'a>,
    offset: &Offset<'a>,
    view: Part<'a>,
) -> E<'a> {
    let types = build.types;
    let one = |found| match found {
        Found::Whole(place) => build.cast(place, view.ty),
        Found::Outside => build.raw(Kind::Trap(outside()), view.ty),
        _ if types.scalars(view.ty) > MAX_PARTS => {
            build.obstacle(Cause::Limit(Limit::Work), view.ty)
        }
        Found::Inside(place, offset) if types.is_aggregate(view.ty) => {
            let part = |at| match types.part(view.ty, at) {
                part if types.has_data(part.ty) => {
                    read(build, place, &offset.plus(part.offset), part)
                }
                part => build.zero(part.ty),
            };
            build.aggregate(&Vec::from_iter((0..types.count(view.ty)).map(part)), view.ty)
        }
        Found::Inside(place, offset) => read_number(build, place, &offset, view),
    };
    let choices = find(build, whole, offset.clone(), view).into_iter();
    select(build, choices.map(|(test, found)| (test, one(found))).collect())
        .unwrap_or_else(|| build.raw(Kind::Trap(outside()), view.ty))
}

fn read_number<'a>(build: Builder<'a>, place: E<'a>, offset: &Offset<'a>, view: Part<'a>) -> E<'a> {
    let width = build.types.width(view);
    if offset.is_fixed() {
        return cells::read(build, place, Part { offset: offset.bits as u64, ..view });
    }
    if !build.types.is_aggregate(place.ty) {
        let word =
            build.binary(BinaryOp::Shr, raw(build, place), shift(build, place, offset, width));
        return from_word(
            build,
            build.truncate(build.cast(word, word_type(width)), Some(width as u32)),
            view,
        );
    }
    let pieces = pieces(build, place, offset, width).into_iter().map(|(piece, shift)| {
        let bits =
            build.cast(read(build, place, &offset.plus(piece.offset), piece), word_type(width));
        build.with_int(BinaryOp::Shl, bits, shift)
    });
    let word = pieces
        .fold(build.zero(word_type(width)), |word, bits| build.binary(BinaryOp::BitOr, word, bits));
    from_word(build, word, view)
}

/// Stores `value` in the bits of `whole` that `view` shows at `offset`. There may be several
/// statements, so neither the value nor the place may depend on what is stored.
pub(crate) fn write<'a>(
    build: Builder<'a>,
    whole: E<'a>,
    offset: &Offset<'a>,
    view: Part<'a>,
    value: E<'a>,
) -> Body<'a> {
    let types = build.types;
    let trap = |trap| vec![build.stmt(Action::Trap(trap))];
    let one = |found| match found {
        Found::Whole(place) => vec![build.assign(place, build.cast(value, place.ty))],
        Found::Outside => trap(outside()),
        _ if types.scalars(view.ty) > MAX_PARTS => trap(Trap::Obstacle(Cause::Limit(Limit::Work))),
        Found::Inside(place, offset) if offset.is_fixed() => {
            cells::write(build, place, Part { offset: offset.bits as u64, ..view }, value)
        }
        Found::Inside(place, offset) if types.is_aggregate(view.ty) => {
            let parts = (0..types.count(view.ty)).map(|at| (at, types.part(view.ty, at)));
            let store = |(at, part): (u32, Part<'a>)| {
                write(build, place, &offset.plus(part.offset), part, build.part(value, at))
            };
            parts.filter(|(_, part)| types.has_data(part.ty)).flat_map(store).collect()
        }
        Found::Inside(place, offset) => {
            write_number(build, place, &offset, types.width(view), value)
        }
    };
    let choices = find(build, whole, offset.clone(), view).into_iter();
    run_one(build, choices.map(|(test, found)| (test, one(found))).collect())
}

fn write_number<'a>(
    build: Builder<'a>,
    place: E<'a>,
    offset: &Offset<'a>,
    width: u64,
    value: E<'a>,
) -> Body<'a> {
    let bits = raw(build, value);
    if build.types.is_aggregate(place.ty) {
        let store = |(piece, shift): (Part<'a>, i128)| {
            let part = from_word(build, build.with_int(BinaryOp::Shr, bits, shift), piece);
            write(build, place, &offset.plus(piece.offset), piece, part)
        };
        return pieces(build, place, offset, width).into_iter().flat_map(store).collect();
    }
    let (old, shift) = (raw(build, place), shift(build, place, offset, width));
    let moved = |word| build.binary(BinaryOp::Shl, word, shift);
    let mask = moved(build.int((1 << width) - 1, old.ty));
    let kept = build.binary(BinaryOp::BitAnd, old, build.unary(crate::ast::UnaryOp::BitNot, mask));
    let new = moved(build.truncate(build.cast(bits, old.ty), Some(width as u32)));
    let word = build.binary(BinaryOp::BitOr, kept, new);
    vec![build.assign(place, from_word(build, word, Part::whole(place.ty)))]
}

/// How far above the lowest bit of a number lie the `width` bits at `offset`.
fn shift<'a>(build: Builder<'a>, number: E<'a>, offset: &Offset<'a>, width: u64) -> E<'a> {
    let whole_bytes = build.with_int(BinaryOp::Mul, offset.bytes(build), 8);
    let bits = build.plus(whole_bytes, offset.bits.rem_euclid(8).into());
    if !build.types.layouts().target().big_endian {
        return bits;
    }
    let above = build.types.width(Part::whole(number.ty)).saturating_sub(width);
    build.binary(BinaryOp::Sub, build.int(above.into(), bits.ty), bits)
}

/// Cuts an access to an array into pieces that each lie in one element, wherever the access is.
/// Each comes with how far above the lowest bit of the value it lies.
fn pieces<'a>(
    build: Builder<'a>,
    array: E<'a>,
    offset: &Offset<'a>,
    width: u64,
) -> Vec<(Part<'a>, i128)> {
    let element = build.types.part(array.ty, 1).offset;
    let unit = gcd(offset.stride() * 8, element as i64).clamp(8, 64) as u64;
    let unit = 1 << unit.trailing_zeros();
    let (mut pieces, mut done) = (Vec::new(), 0);
    while done < width {
        let length =
            (unit - (offset.bits + done as i64).rem_euclid(unit as i64) as u64).min(width - done);
        let int =
            IntType::new((length as u32).next_power_of_two().max(8), false).unwrap_or(IntType::U64);
        let bits = (length != u64::from(int.bits())).then_some(length as u32);
        let shift =
            if build.types.layouts().target().big_endian { width - done - length } else { done };
        pieces.push((Part { offset: done, bits, ..Part::whole(Type::Int(int)) }, shift.into()));
        done += length;
    }
    pieces
}
