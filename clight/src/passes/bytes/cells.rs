//! Shifts and masks for an access whose place in an object is fixed.

use super::floats::{Conversion, convert};
use crate::ast::{BinaryOp, IntType, Type};
use crate::obstacle::Cause;
use crate::plain::{Action, Body, Builder, E, Part, Range, Trap};

/// A scalar, and where its bits lie.
#[derive(Clone, Copy)]
struct Cell<'a> {
    part: Part<'a>,
    end: u64,
    value: E<'a>,
}

/// From one bit up to another.
type Window = (u64, u64);

/// What the bits are that no cell gives.
#[derive(Clone, Copy)]
enum Gaps<'a> {
    Refused,
    Zero,
    /// They stay as this number has them.
    Kept(E<'a>),
}

fn window<'a>(build: Builder<'a>, part: Part<'a>) -> Window {
    (part.offset, part.offset + build.types.width(part))
}

/// The parts of an aggregate that reach into `window`, with offsets from the same origin.
fn parts_in<'a>(build: Builder<'a>, whole: Part<'a>, (start, end): Window) -> Vec<(u32, Part<'a>)> {
    let types = build.types;
    let mut positions = 0..types.count(whole.ty);
    if let Type::Array(..) = whole.ty {
        let stride = types.part(whole.ty, 1).offset.max(1);
        let bound = |bit: u64| u32::try_from(bit).unwrap_or(u32::MAX).min(positions.end);
        let [start, end] = [start, end].map(|bit| bit.saturating_sub(whole.offset));
        positions = bound(start / stride)..bound(end.div_ceil(stride));
    }
    let placed = |at| {
        let part = types.part(whole.ty, at);
        (at, Part { offset: whole.offset + part.offset, ..part })
    };
    let reaches = |(_, part): &(u32, Part<'a>)| {
        let (from, to) = window(build, *part);
        from < to && from < end && start < to
    };
    positions.map(placed).filter(reaches).collect()
}

/// The scalars of `value`, which lies at `part`, that reach into `seen`.
fn scatter<'a>(build: Builder<'a>, value: E<'a>, part: Part<'a>, seen: Window) -> Vec<Cell<'a>> {
    if !build.types.is_aggregate(part.ty) {
        return vec![Cell { part, end: window(build, part).1, value }];
    }
    let inside = |(at, inner)| scatter(build, build.part(value, at), inner, seen);
    parts_in(build, part, seen).into_iter().flat_map(inside).collect()
}

/// The cells that reach into a window, of some that are in order.
fn overlapping<'c, 'a>(cells: &'c [Cell<'a>], (start, end): Window) -> &'c [Cell<'a>] {
    let cells = &cells[cells.partition_point(|cell| cell.end <= start)..];
    &cells[..cells.partition_point(|cell| cell.part.offset < end)]
}

/// The number that `view` shows of `whole`.
pub(super) fn read<'a>(build: Builder<'a>, whole: E<'a>, view: Part<'a>) -> E<'a> {
    let cells = scatter(build, whole, Part::whole(whole.ty), window(build, view));
    assemble(build, view, &cells, Gaps::Refused)
}

/// Stores `value` in each number of `whole` that `view` lies over.
pub(super) fn write<'a>(
    build: Builder<'a>,
    whole: E<'a>,
    view: Part<'a>,
    value: E<'a>,
) -> Body<'a> {
    let seen = window(build, view);
    let cells = scatter(build, value, view, seen);
    let store = |target: Cell<'a>| {
        let cells = overlapping(&cells, (target.part.offset, target.end));
        (!cells.is_empty()).then(|| match build.types.has_data(target.part.ty) {
            true => build.assign(
                target.value,
                assemble(build, target.part, cells, Gaps::Kept(target.value)),
            ),
            false => build.stmt(Action::Trap(Trap::Obstacle(Cause::PointerBytes))),
        })
    };
    scatter(build, whole, Part::whole(whole.ty), seen).into_iter().filter_map(store).collect()
}

/// The value of type `ty` that has `value` at `part`, and zeros elsewhere.
pub(crate) fn extend<'a>(build: Builder<'a>, value: E<'a>, part: Part<'a>, ty: Type<'a>) -> E<'a> {
    gather(build, Part::whole(ty), &scatter(build, value, part, window(build, part)))
}

/// The value of type `ty` whose every byte is `byte`.
pub(crate) fn fill<'a>(build: Builder<'a>, ty: Type<'a>, byte: E<'a>) -> E<'a> {
    if byte.int() == Some(0) {
        return build.zero(ty);
    }
    if let Type::Array(element, length) = ty {
        return build.aggregate(&vec![fill(build, *element, byte); length as usize], ty);
    }
    let cell = |at: u64| Cell {
        part: Part { offset: at * 8, ..Part::whole(byte.ty) },
        end: at * 8 + 8,
        value: byte,
    };
    let cells: Vec<_> = (0..build.types.size(ty).unwrap_or(0)).map(cell).collect();
    gather(build, Part::whole(ty), &cells)
}

fn gather<'a>(build: Builder<'a>, part: Part<'a>, cells: &[Cell<'a>]) -> E<'a> {
    let (types, cells) = (build.types, overlapping(cells, window(build, part)));
    if cells.is_empty() {
        return build.zero(part.ty);
    }
    if !types.is_aggregate(part.ty) {
        return assemble(build, part, cells, Gaps::Zero);
    }
    let inner = |at| {
        let inner = types.part(part.ty, at);
        gather(build, Part { offset: part.offset + inner.offset, ..inner }, cells)
    };
    build.aggregate(&Vec::from_iter((0..types.count(part.ty)).map(inner)), part.ty)
}

/// The scalar at `part` whose bits are those of `cells`.
fn assemble<'a>(build: Builder<'a>, part: Part<'a>, cells: &[Cell<'a>], gaps: Gaps<'a>) -> E<'a> {
    let (start, end) = window(build, part);
    let types = build.types;
    if cells.iter().map(|cell| cell.part.ty).chain([part.ty]).any(|ty| !types.has_data(ty)) {
        return build.obstacle(Cause::PointerBytes, part.ty);
    }
    if let [cell] = cells
        && (cell.part.offset, cell.end) == (start, end)
        && types.are_interchangeable(cell.part.ty, part.ty)
    {
        return build.truncate(build.cast(cell.value, part.ty), part.bits);
    }
    let work = word_type(end - start);
    let (mut word, mut missing) =
        (build.zero(work), Range::of_bits((end - start) as u32, false).hi);
    for cell in cells {
        let (from, to) = (cell.part.offset.max(start), cell.end.min(end));
        let (below, above) = match types.layouts().target().big_endian {
            true => (cell.end - to, end - to),
            false => (from - cell.part.offset, from - start),
        };
        let piece =
            build.cast(build.with_int(BinaryOp::Shr, raw(build, cell.value), below.into()), work);
        let piece = build.truncate(piece, Some((to - from) as u32));
        word =
            build.binary(BinaryOp::BitOr, word, build.with_int(BinaryOp::Shl, piece, above.into()));
        missing &= !(Range::of_bits((to - from) as u32, false).hi << above);
    }
    match gaps {
        Gaps::Refused if missing != 0 => return build.obstacle(Cause::Padding, part.ty),
        Gaps::Kept(old) if missing != 0 => {
            let kept = build.with_int(BinaryOp::BitAnd, build.cast(raw(build, old), work), missing);
            word = build.binary(BinaryOp::BitOr, kept, word);
        }
        _ => {}
    }
    from_word(build, word, part)
}

/// The unsigned type that so many bits are computed in.
pub(super) fn word_type(width: u64) -> Type<'static> {
    Type::Int(if width > 32 { IntType::U64 } else { IntType::U32 })
}

/// The bits of a number, in its [`word_type`].
pub(super) fn raw<'a>(build: Builder<'a>, number: E<'a>) -> E<'a> {
    let word = word_type(build.types.width(Part::whole(number.ty)));
    match number.ty {
        Type::Float(float) => convert(build, Conversion::ToBits(float), number),
        ty if build.types.has_data(ty) => build.cast(number, word),
        _ => build.obstacle(Cause::PointerBytes, word),
    }
}

/// The number at `part` whose bits are the lowest of `word`.
pub(super) fn from_word<'a>(build: Builder<'a>, word: E<'a>, part: Part<'a>) -> E<'a> {
    match part.ty {
        Type::Float(float) => convert(build, Conversion::FromBits(float), word),
        ty if build.types.has_data(ty) => build.truncate(build.cast(word, ty), part.bits),
        ty => build.obstacle(Cause::PointerBytes, ty),
    }
}
