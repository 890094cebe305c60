//! `memcpy`, `memmove`, `memset` and `memcmp`: as an assignment where the bytes are one object, and
//! else as a loop.

use super::Resolver;
use super::spots::{adapt, advance, as_bytes, carry, enclosing, first_parts, relate, with_room};
use super::targets::Spot;
use super::values::{Source, Ways, objects, unknown};
use crate::ast::{BinaryOp, IntType, Type};
use crate::obstacle::Unknown;
use crate::passes::bytes::{self, Offset, run_one};
use crate::plain::{Action, Body, Builder, E, INT, Kind, Loop, Part, Purpose, Variable};
use cocompiler_source::{Name, Span};

const BYTE: Type<'static> = Type::Int(IntType::U8);

/// The object that starts at `spot` and has this size.
fn exactly<'a>(build: Builder<'a>, spot: &Spot<'a>, size: E<'a>) -> Option<E<'a>> {
    let mut starting = enclosing(spot.place).chain(first_parts(build, spot.place));
    let has_size = |place: &E<'a>| build.types.size(place.ty).map(i128::from) == size.int();
    starting.find(has_size).filter(|_| spot.offset.is_none() && size.int().is_some())
}

/// The type of the elements that `size` bytes from `spot` are, and how many they are.
fn elements<'a>(build: Builder<'a>, spot: &Spot<'a>, size: E<'a>) -> Option<(Type<'a>, E<'a>)> {
    let in_arrays =
        first_parts(build, spot.place).skip_while(|it| matches!(it.ty, Type::Array(..)));
    let element =
        in_arrays.take(1).find(|it| matches!(it.kind, Kind::Index(..)) && spot.offset.is_none())?;
    let unit = i128::from(build.types.size(element.ty)?.max(1));
    let count = match size.kind {
        _ if unit == 1 => size,
        _ if let Some(size) = size.int() => {
            build.int((size % unit == 0).then_some(size / unit)?, INT)
        }
        Kind::Binary(BinaryOp::Mul, count, each) | Kind::Binary(BinaryOp::Mul, each, count)
            if let Some(each) = each.int().filter(|each| each % unit == 0) =>
        {
            build.with_int(BinaryOp::Mul, count, each / unit)
        }
        _ => return None,
    };
    Some((element.ty, build.without_widening(count)))
}

fn only<'a>(build: Builder<'a>, spot: Spot<'a>) -> Ways<'a> {
    let place = if spot.offset.is_none() { carry(build, spot.place) } else { spot.place };
    vec![(build.truth(true), Ok(Spot { place, ..spot }))]
}

fn nth<'a>(build: Builder<'a>, start: &Spot<'a>, index: E<'a>, ty: Type<'a>) -> Ways<'a> {
    only(build, advance(build, start.clone(), BinaryOp::Add, index, ty))
}

impl<'a> Resolver<'_, 'a> {
    /// The statements of a call of one of these functions.
    pub(super) fn memory_function(
        &mut self,
        build: Builder<'a>,
        name: &str,
        args: &[E<'a>],
        result: Option<E<'a>>,
    ) -> Option<Body<'a>> {
        let (&[first, second, size], "memcpy" | "memmove" | "memset" | "memcmp") = (args, name)
        else {
            return None;
        };
        let size = self.value(size);
        let size = build.promote(build.without_widening(size));
        let mut body = self.at_each(build, first, size, &mut |this, target| match name {
            "memset" => {
                let byte = build.cast(this.value(second), BYTE);
                this.set(build, target, byte, size)
            }
            _ => this.at_each(build, second, size, &mut |this, source| match name {
                "memcmp" => this.compare(build, [target.clone(), source], size, result),
                _ => this.copy(build, [target.clone(), source], size),
            }),
        });
        if let Some(result) = result.filter(|_| name != "memcmp") {
            let ways = self.locate(result);
            body.splice(
                0..0,
                self.store(build, ways, Part::whole(result.ty), Source::Written(first)),
            );
        }
        Some(body)
    }

    /// Runs what `write` gives for the spot that a pointer leads to.
    fn at_each(
        &mut self,
        build: Builder<'a>,
        pointer: E<'a>,
        size: E<'a>,
        write: &mut dyn FnMut(&mut Self, Spot<'a>) -> Body<'a>,
    ) -> Body<'a> {
        let trap = |trap| vec![build.stmt(Action::Trap(trap))];
        let mut arms = Vec::new();
        for (test, way) in objects(&self.pointer(pointer)) {
            if let Ok(spot) = &way {
                self.guesses.note_bytes(self.module, self.environment, spot, size.int());
            }
            arms.push((test, way.map_or_else(trap, |spot| write(self, spot))));
        }
        if arms.is_empty() { trap(unknown(Unknown::NeverSet)) } else { run_one(build, arms) }
    }

    /// `for (i = 0; i < count && more; i++) body(i)`
    fn count_up(
        &mut self,
        build: Builder<'a>,
        count: E<'a>,
        more: E<'a>,
        body: &mut dyn FnMut(&mut Self, E<'a>) -> Body<'a>,
    ) -> Body<'a> {
        let counter = self.module.variables.add(Variable::new(
            Name::new("i"),
            INT,
            Span::NONE,
            Purpose::Declared,
        ));
        let (counter, made) = (self.module.read(counter), Builder { span: Span::NONE, ..build });
        let count = build.promote(count);
        let test =
            build.and(build.compare(BinaryOp::Lt, made.cast(counter, count.ty), count), more);
        let mut body = body(self, counter);
        body.push(made.assign(counter, made.plus(counter, 1)));
        vec![made.assign(counter, made.zero(INT)), build.stmt(Loop::action(test, body))]
    }

    /// Copies of the spots and the values, which a store to the first spot does not change.
    fn steady<const N: usize>(
        &mut self,
        build: Builder<'a>,
        spots: &mut [Spot<'a>],
        values: [E<'a>; N],
    ) -> (Body<'a>, [E<'a>; N]) {
        let (changed, mut holder) = (spots[0].place.root(), self.holder(build));
        spots.iter_mut().for_each(|spot| *spot = holder.pin_spot(spot.clone(), changed));
        let values = values
            .map(|it| if changed.is_some_and(|var| it.reads(var)) { holder.hold(it) } else { it });
        (holder.body, values)
    }

    fn copy(&mut self, build: Builder<'a>, mut spots: [Spot<'a>; 2], size: E<'a>) -> Body<'a> {
        let [target, source] = spots.each_ref().map(|spot| exactly(build, spot, size));
        let [unit, other] = spots.each_ref().map(|spot| elements(build, spot, size));
        let is_slice =
            unit.zip(other).is_some_and(|(a, b)| build.types.are_interchangeable(a.0, b.0));
        let is_one_type = target.zip(source).is_some_and(|(a, b)| a.ty == b.ty);
        // A record is better taken apart or put together once than for each element.
        let record =
            [target, source].into_iter().flatten().find(|it| !matches!(it.ty, Type::Array(..)));
        if size.int() == Some(0) {
            return Body::new();
        }
        if let Some(whole) = record.or(target).or(source).filter(|_| is_one_type || !is_slice) {
            let [target, source] = spots.map(|spot| only(build, adapt(build, spot, whole.ty)));
            let view = Part::whole(whole.ty);
            return self.store(build, target, view, Source::Stored(source, view));
        }
        let (ty, count) = unit.or(other).unwrap_or((BYTE, size));
        let (mut body, [count]) = self.steady(build, &mut spots, [count]);
        let run = |this: &mut Self, is_upwards: bool| {
            this.count_up(build, count, build.truth(true), &mut |this, round| {
                let last = build.plus(build.cast(count, INT), -1);
                let index =
                    if is_upwards { round } else { build.binary(BinaryOp::Sub, last, round) };
                let [target, source] = spots.each_ref().map(|spot| nth(build, spot, index, ty));
                this.store(build, target, Part::whole(ty), Source::Stored(source, Part::whole(ty)))
            })
        };
        let is_upwards = match spots[0].place.root() == spots[1].place.root() {
            true => relate(build, BinaryOp::Le, spots.clone(), ty),
            false => build.truth(true),
        };
        let [up, down] = [true, false]
            .map(|it| if is_upwards.truth() == Some(!it) { Body::new() } else { run(self, it) });
        body.extend(build.branch(is_upwards, up, down));
        if unit.is_none() && size.int().is_none() {
            return self.whole_if_sized(build, &spots[0], size, body, &mut |this, size| {
                this.copy(build, spots.clone(), size)
            });
        }
        body
    }

    /// A size that is not a constant here is often one in every call: that of the object.
    fn whole_if_sized(
        &mut self,
        build: Builder<'a>,
        spot: &Spot<'a>,
        size: E<'a>,
        otherwise: Body<'a>,
        whole: &mut dyn FnMut(&mut Self, E<'a>) -> Body<'a>,
    ) -> Body<'a> {
        let Some(own) = build.types.size(spot.place.ty).filter(|_| spot.offset.is_none()) else {
            return otherwise;
        };
        let own = build.int(own.into(), size.ty);
        build.branch(build.compare(BinaryOp::Eq, size, own), whole(self, own), otherwise)
    }

    fn set(&mut self, build: Builder<'a>, spot: Spot<'a>, byte: E<'a>, size: E<'a>) -> Body<'a> {
        let mut spots = [spot];
        let (mut body, [byte, size]) = self.steady(build, &mut spots, [byte, size]);
        let [spot] = spots;
        let unit = elements(build, &spot, size);
        let (whole, offset) = as_bytes(build, spot.clone());
        let width = size.int().and_then(|size| u64::try_from(size.checked_mul(8)?).ok());
        body.extend(match (exactly(build, &spot, size), width) {
            (Some(place), _) => self.fill(build, only(build, Spot::at(place)), place.ty, byte),
            (_, Some(width)) if unit.is_none() && offset.is_fixed() => {
                let (whole, Offset { bits, .. }) = with_room(build, whole, offset, width);
                let end = bits.saturating_add_unsigned(width);
                match bits >= 0 && end <= build.types.width(Part::whole(whole.ty)) as i64 {
                    true => self.fill_between(build, whole, (bits, end), byte),
                    false => vec![build.stmt(Action::Trap(bytes::outside()))],
                }
            }
            _ => {
                let (ty, count) = unit.unwrap_or((BYTE, size));
                let mut round = |this: &mut Self, index| {
                    this.fill(build, nth(build, &spot, index, ty), ty, byte)
                };
                let each = self.count_up(build, count, build.truth(true), &mut round);
                match unit.is_none() && width.is_none() {
                    true => self.whole_if_sized(build, &spot, size, each, &mut |this, size| {
                        this.set(build, spot.clone(), byte, size)
                    }),
                    false => each,
                }
            }
        });
        body
    }

    fn fill(&mut self, build: Builder<'a>, ways: Ways<'a>, ty: Type<'a>, byte: E<'a>) -> Body<'a> {
        self.store(build, ways, Part::whole(ty), Source::Filled(bytes::fill(build, ty, byte)))
    }

    /// Fills the bits of `place` from one up to another, which may lie outside it.
    fn fill_between(
        &mut self,
        build: Builder<'a>,
        place: E<'a>,
        (start, end): (i64, i64),
        byte: E<'a>,
    ) -> Body<'a> {
        let types = build.types;
        let room = types.width(Part::whole(place.ty)) as i64;
        let has_bit_fields = types.fields(place.ty).iter().any(|part| part.bits.is_some());
        if start <= 0 && room <= end {
            return self.fill(build, only(build, Spot::at(place)), place.ty, byte);
        }
        let mut body = Body::new();
        if types.is_aggregate(place.ty) && !has_bit_fields {
            for (at, part) in (0..types.count(place.ty)).map(|at| (at, types.part(place.ty, at))) {
                let (from, to) = (part.offset as i64, (part.offset + types.width(part)) as i64);
                if from < end && start < to {
                    body.extend(self.fill_between(
                        build,
                        build.part(place, at),
                        (start - from, end - from),
                        byte,
                    ));
                }
            }
            return body;
        }
        for bits in (start.max(0)..end.min(room)).step_by(8) {
            let spot = Spot { place, offset: Some(Offset { bits, steps: Vec::new() }) };
            body.extend(self.fill(build, only(build, spot), BYTE, byte));
        }
        body
    }

    fn compare(
        &mut self,
        build: Builder<'a>,
        spots: [Spot<'a>; 2],
        size: E<'a>,
        result: Option<E<'a>>,
    ) -> Body<'a> {
        let Some(result) = result.map(|it| self.value(it)) else { return Body::new() };
        let mut body = vec![build.assign(result, build.zero(result.ty))];
        body.extend(self.count_up(build, size, build.equals(result, 0), &mut |this, index| {
            let [left, right] = spots.each_ref().map(|spot| {
                let byte = this
                    .data(build, Source::Stored(nth(build, spot, index, BYTE), Part::whole(BYTE)));
                build.cast(byte, INT)
            });
            vec![
                build.assign(
                    result,
                    build.cast(build.binary(BinaryOp::Sub, left, right), result.ty),
                ),
            ]
        }));
        body
    }
}
