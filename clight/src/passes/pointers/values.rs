//! Rewrites expressions: finds the objects that they name, and the numbers of their pointers.

use super::Resolver;
use super::spots::{adapt, advance, carry, relate, with_room};
use super::targets::{Numbers, Pointer, SlotKey, Spot, Target, numbers_type};
use crate::ast::{BinaryOp, IntType, Type};
use crate::obstacle::{Cause, Unknown};
use crate::passes::bytes::{self, Found, Offset, select};
use crate::passes::environment::callback_pointer;
use crate::passes::statements::pointee;
use crate::plain::{Builder, E, INT, Kind, Part, Purpose, Trap};
use cocompiler_source::Name;

/// Where an access goes, with the test for each way that it can.
pub(super) type Ways<'a> = Vec<(E<'a>, Result<Spot<'a>, Trap>)>;

/// A value that has not been read yet.
#[derive(Clone)]
pub(super) enum Source<'a> {
    /// An expression of the function as it was.
    Written(E<'a>),
    Stored(Ways<'a>, Part<'a>),
    /// What `memset` makes. Its pointers are null if it is zero, and else lead nowhere.
    Filled(E<'a>),
}

pub(super) fn unknown(why: Unknown) -> Trap {
    Trap::Obstacle(Cause::UnknownPointer(why))
}

/// The type and the width with which a place is accessed.
pub(super) fn view_of<'a>(build: Builder<'a>, place: E<'a>) -> Part<'a> {
    let bits = match place.kind {
        Kind::Field(whole, at) => build.types.part(whole.ty, at).bits,
        Kind::Member(_, member) => member.bits,
        _ => None,
    };
    Part { bits, ..Part::whole(place.ty) }
}

/// The parts of objects that an access to something with pointers in it can be.
pub(super) fn typed<'a>(
    build: Builder<'a>,
    ways: Ways<'a>,
    view: Part<'a>,
) -> Vec<(E<'a>, Result<E<'a>, Trap>)> {
    let mut all = Vec::new();
    for (test, way) in ways {
        let Ok(Spot { place, offset: Some(offset) }) = way else {
            all.push((test, way.map(|spot| spot.place)));
            continue;
        };
        let (place, offset) = with_room(build, place, offset, build.types.width(view));
        for (inner, found) in bytes::find(build, place, offset, view) {
            let place = match found {
                Found::Whole(place) => Ok(place),
                Found::Inside(..) => Err(Trap::Obstacle(Cause::PointerBytes)),
                Found::Outside => Err(bytes::outside()),
            };
            all.push((build.and(test, inner), place));
        }
    }
    all
}

impl<'a> Resolver<'_, 'a> {
    /// An expression that gives no pointer. Those inside a record are left out.
    pub(super) fn value(&mut self, expr: E<'a>) -> E<'a> {
        let build = self.module.build.at(expr.span);
        self.work += 1;
        match expr.kind {
            _ if matches!(expr.ty, Type::Pointer(_) | Type::Function(..)) => build.zero(expr.ty),
            _ if expr.is_place() => {
                let ways = self.locate(expr);
                self.data(build, Source::Stored(ways, view_of(build, expr)))
            }
            Kind::Binary(op, left, right) if matches!(left.ty, Type::Pointer(_)) => {
                let (ty, left, right) = (pointee(left.ty), self.pointer(left), self.pointer(right));
                relate_pointers(build, op, [&left, &right], ty, expr.ty)
            }
            Kind::Member(..) => {
                build.obstacle(Cause::unsupported("a member of this value"), expr.ty)
            }
            _ => build.map(expr, |operand| self.value(operand)),
        }
    }

    /// The numbers in a value, other than those of its pointers.
    pub(super) fn data(&mut self, build: Builder<'a>, source: Source<'a>) -> E<'a> {
        let (ways, view) = match source {
            Source::Written(expr) => return self.value(expr),
            Source::Filled(value) => return without_pointers(build, value),
            Source::Stored(ways, view) => (ways, view),
        };
        let read = |way| match way {
            Ok(Spot { place, offset: None }) => build.cast(place, view.ty),
            Ok(Spot { place, offset: Some(offset) }) => match reach(build, place, offset, view) {
                Ok((place, offset)) => bytes::read(build, place, &offset, view),
                Err(trap) => build.raw(Kind::Trap(trap), view.ty),
            },
            Err(trap) => build.raw(Kind::Trap(trap), view.ty),
        };
        let read = select(build, ways.into_iter().map(|(test, way)| (test, read(way))).collect());
        read.unwrap_or_else(|| build.raw(Kind::Trap(unknown(Unknown::NeverSet)), view.ty))
    }

    pub(super) fn locate(&mut self, place: E<'a>) -> Ways<'a> {
        let ways = self.ways_to(place);
        if self.program.facts.is_volatile_access(place.span) {
            let spots = ways.iter().filter_map(|(_, way)| way.as_ref().ok());
            let parts = spots
                .filter_map(|it| Some((it.place.root()?, super::targets::fields_of(it.place))));
            self.environment.pointers.volatile.extend(parts);
        }
        ways
    }

    fn ways_to(&mut self, place: E<'a>) -> Ways<'a> {
        let build = self.module.build.at(place.span);
        let inside = |ways: Ways<'a>, step: &dyn Fn(Spot<'a>) -> Spot<'a>| {
            ways.into_iter().map(|(test, way)| (test, way.map(step))).collect()
        };
        match place.kind {
            Kind::Var(var) => {
                let var = self.rename(var);
                vec![(build.truth(true), Ok(Spot::at(build.var(var, &self.module.variables))))]
            }
            Kind::Field(whole, at) => inside(self.locate(whole), &|spot| match spot.offset {
                None => Spot::at(build.part(spot.place, at)),
                Some(offset) => Spot {
                    offset: Some(offset.plus(build.types.part(whole.ty, at).offset)),
                    ..spot
                },
            }),
            Kind::Member(whole, member) => inside(self.locate(whole), &|spot| Spot {
                place: spot.place,
                offset: Some(spot.offset.unwrap_or_default().plus(member.offset)),
            }),
            Kind::Index(array, index) => {
                let (index, size) =
                    (self.value(index), build.types.size(place.ty).unwrap_or(0) as i64);
                inside(self.locate(array), &|spot| match spot.offset {
                    None => Spot::at(build.index(spot.place, index)),
                    Some(offset) => Spot { offset: Some(offset.moved(build, index, size)), ..spot },
                })
            }
            Kind::Deref(pointer) => {
                let pointer = self.pointer(pointer);
                self.follow(build, &pointer, place.ty)
            }
            Kind::Trap(trap) => vec![(build.truth(true), Err(trap))],
            _ => vec![(
                build.truth(true),
                Err(Trap::Obstacle(Cause::unsupported("a part of this value"))),
            )],
        }
    }

    /// The objects of type `ty` that a pointer leads to.
    pub(super) fn follow(
        &mut self,
        build: Builder<'a>,
        pointer: &Pointer<'a>,
        ty: Type<'a>,
    ) -> Ways<'a> {
        let mut ways = objects(pointer);
        for spot in ways.iter_mut().filter_map(|(_, way)| way.as_mut().ok()) {
            self.guesses.note_use(self.module, self.environment, spot, ty);
            *spot = adapt(build, spot.clone(), ty);
            spot.place = if spot.offset.is_none() { carry(build, spot.place) } else { spot.place };
        }
        ways
    }

    pub(super) fn pointer(&mut self, expr: E<'a>) -> Pointer<'a> {
        let build = self.module.build.at(expr.span);
        let only = |target| Pointer::to(build, target);
        self.work += 1;
        match expr.kind {
            Kind::Literal if expr.int() == Some(0) => only(Target::Null),
            Kind::Literal => only(Target::Unknown(Unknown::FromInteger)),
            Kind::Trap(Trap::Obstacle(Cause::UnknownPointer(why))) => only(Target::Unknown(why)),
            Kind::Function(name) => only(Target::Function(name)),
            Kind::Cast(inner) => self.pointer(inner),
            Kind::Address(crate::plain::Expr { kind: Kind::Deref(inner), .. }) => {
                self.pointer(inner)
            }
            Kind::Address(place) => {
                let target = |way| match way {
                    Ok(spot) => Target::Object(spot),
                    Err(Trap::Obstacle(Cause::UnknownPointer(why))) => Target::Unknown(why),
                    Err(Trap::Obstacle(_)) => Target::Unknown(Unknown::OtherKind),
                    Err(Trap::Undefined(_)) => Target::Null,
                };
                let choices = self.locate(place).into_iter().map(|(test, way)| (test, target(way)));
                Pointer { choices: choices.collect(), selector: None }
            }
            Kind::Binary(op, start, count) => {
                let ty = if pointee(start.ty) == Type::Void {
                    Type::Int(IntType::U8)
                } else {
                    pointee(start.ty)
                };
                let (mut pointer, count) = (self.pointer(start), self.value(count));
                for (_, target) in &mut pointer.choices {
                    if let Target::Object(spot) = target {
                        self.guesses.note_walk(self.module, self.environment, spot, ty);
                        *spot = advance(build, spot.clone(), op, count, ty);
                    }
                }
                pointer
            }
            _ if expr.is_place() || matches!(expr.kind, Kind::Conditional(..)) => {
                let numbers = self.numbers(build, Source::Written(expr), &[]);
                let mut pointer = self.points_to.decode(self.module, build, &numbers);
                // Reading which target it has shows whether it was set.
                if pointer.choices.len() == 1
                    && expr.root().is_some_and(|var| self.may_be_unset(var))
                {
                    pointer.choices.push((build.truth(true), Target::Unknown(Unknown::NeverSet)));
                }
                pointer
            }
            _ => only(Target::Unknown(Unknown::OtherKind)),
        }
    }

    fn may_be_unset(&self, var: crate::plain::Var) -> bool {
        let variable = &self.module.variables[var];
        variable.purpose == Purpose::Declared && !variable.is_lasting() && !self.is_parameter(var)
    }

    /// The numbers of the pointers under `path` in a value.
    pub(super) fn numbers(
        &mut self,
        build: Builder<'a>,
        source: Source<'a>,
        path: &[u32],
    ) -> Numbers<'a> {
        let expr = match source {
            Source::Written(expr) if expr.is_place() => {
                let ways = self.locate(expr);
                return self.stored_numbers(build, ways, Part::whole(expr.ty), path);
            }
            Source::Written(expr) => expr,
            Source::Filled(value) => {
                let is_zero = matches!(value.kind, Kind::Zero) || value.int() == Some(0);
                let target =
                    if is_zero { Target::Null } else { Target::Unknown(Unknown::FromInteger) };
                return self.all_alike(build, target, numbers_type(build, value.ty, path));
            }
            Source::Stored(ways, view) => return self.stored_numbers(build, ways, view, path),
        };
        let ty = numbers_type(build, expr.ty, path);
        let mut inside = |part, path| self.numbers(build, Source::Written(part), path);
        match (expr.kind, path) {
            (Kind::Conditional(test, yes, no), _) => {
                let (yes, no) = (inside(yes, path), inside(no, path));
                either(build, vec![(self.value(test), Ok(yes)), (build.truth(true), Ok(no))], ty)
            }
            (Kind::Aggregate(elements), _) if matches!(expr.ty, Type::Array(..)) => {
                let each: Vec<_> = elements.iter().map(|element| inside(element, path)).collect();
                let zero = build.zero(pointee(ty));
                let column = |at| {
                    Vec::from_iter(each.iter().map(|it| it.parts.get(at).copied().unwrap_or(zero)))
                };
                let width = each.iter().map(|it| it.parts.len()).max().unwrap_or(1);
                let parts = (0..width).map(|at| build.aggregate(&column(at), ty)).collect();
                Numbers { shapes: each.iter().flat_map(|it| &it.shapes).copied().collect(), parts }
            }
            (Kind::Aggregate(fields), [at, rest @ ..]) => inside(fields[*at as usize], rest),
            (kind, _) if build.types.is_aggregate(expr.ty) => {
                let target = if let Kind::Zero = kind {
                    Target::Null
                } else {
                    Target::Unknown(Unknown::OtherKind)
                };
                self.all_alike(build, target, ty)
            }
            _ => {
                let pointer = self.pointer(expr);
                self.points_to.encode(self.module, &pointer, pointee(expr.ty))
            }
        }
    }

    /// The numbers, of type `ty`, of pointers that all have one target with no indices.
    pub(super) fn all_alike(
        &mut self,
        build: Builder<'a>,
        target: Target<'a>,
        ty: Type<'a>,
    ) -> Numbers<'a> {
        fn spread<'a>(build: Builder<'a>, number: E<'a>, ty: Type<'a>) -> E<'a> {
            let Type::Array(element, length) = ty else { return number };
            build.aggregate(&vec![spread(build, number, *element); length as usize], ty)
        }
        let Numbers { shapes, parts } =
            self.points_to.encode(self.module, &Pointer::to(build, target), Type::Void);
        Numbers { shapes, parts: parts.into_iter().map(|part| spread(build, part, ty)).collect() }
    }

    fn stored_numbers(
        &mut self,
        build: Builder<'a>,
        ways: Ways<'a>,
        view: Part<'a>,
        path: &[u32],
    ) -> Numbers<'a> {
        let mut load = |place: E<'a>| {
            let key = SlotKey::of(place, path).ok_or(unknown(Unknown::OtherKind))?;
            let shapes = self.points_to.read(&key);
            let width = self.points_to.width(&shapes);
            Ok(Numbers { shapes, parts: self.points_to.places(self.module, place, &key, width) })
        };
        let each =
            typed(build, ways, view).into_iter().map(|(test, way)| (test, way.and_then(&mut load)));
        let (each, ty): (Vec<_>, _) = (each.collect(), numbers_type(build, view.ty, path));
        let has_trap = each.iter().any(|(_, way)| way.is_err());
        let mut numbers = either(build, each, ty);
        // With one target, nothing would read the code, and so the trap in it would be lost.
        if has_trap && numbers.shapes.len() <= 1 {
            let none = self.all_alike(build, Target::Unknown(Unknown::NeverSet), INT);
            numbers.shapes.extend(none.shapes);
            if numbers.shapes.len() == 1 {
                numbers.shapes.extend(self.all_alike(build, Target::Null, INT).shapes);
            }
        }
        numbers
    }
}

fn without_pointers<'a>(build: Builder<'a>, value: E<'a>) -> E<'a> {
    match value.kind {
        _ if !build.types.has_data(value.ty) => build.zero(value.ty),
        Kind::Aggregate(_) => build.map(value, |part| without_pointers(build, part)),
        _ => value,
    }
}

/// The part of an object that a view lies in, unless the object is too small.
pub(super) fn reach<'a>(
    build: Builder<'a>,
    place: E<'a>,
    offset: Offset<'a>,
    view: Part<'a>,
) -> Result<(E<'a>, Offset<'a>), Trap> {
    let width = build.types.width(view);
    let (place, offset) = with_room(build, place, offset, width);
    match width <= build.types.width(Part::whole(place.ty)) {
        true => Ok((place, offset)),
        false => Err(Trap::Obstacle(Cause::LargerThanObject)),
    }
}

/// The spots that a pointer leads to, whatever their type.
pub(super) fn objects<'a>(pointer: &Pointer<'a>) -> Ways<'a> {
    let way = |target: &Target<'a>| match target {
        Target::Object(spot) => Ok(spot.clone()),
        Target::Null => Err(Trap::Undefined(Name::new("the pointer is not null"))),
        Target::Function(_) => Err(unknown(Unknown::OtherKind)),
        Target::Unknown(why) => Err(unknown(*why)),
    };
    pointer.choices.iter().map(|(test, target)| (*test, way(target))).collect()
}

/// The numbers of the first of `choices` whose test holds.
fn either<'a>(
    build: Builder<'a>,
    choices: Vec<(E<'a>, Result<Numbers<'a>, Trap>)>,
    ty: Type<'a>,
) -> Numbers<'a> {
    let known = || choices.iter().filter_map(|(_, it)| it.as_ref().ok());
    let part = |at: usize| {
        let given = choices.iter().filter_map(|(test, numbers)| match numbers {
            Ok(numbers) => Some((*test, *numbers.parts.get(at)?)),
            Err(trap) => (at == 0).then(|| (*test, build.raw(Kind::Trap(*trap), ty))),
        });
        select(build, given.collect()).unwrap_or_else(|| build.zero(ty))
    };
    let width = known().map(|it| it.parts.len()).max().unwrap_or(1);
    Numbers {
        shapes: known().flat_map(|it| &it.shapes).copied().collect(),
        parts: (0..width).map(part).collect(),
    }
}

/// Compares two pointers to `ty`, or with `Sub` gives their distance.
fn relate_pointers<'a>(
    build: Builder<'a>,
    op: BinaryOp,
    [left, right]: [&Pointer<'a>; 2],
    ty: Type<'a>,
    result: Type<'a>,
) -> E<'a> {
    let is_equality = matches!(op, BinaryOp::Eq | BinaryOp::Ne);
    let verdict = |is_equal: bool| build.truth(is_equal == (op == BinaryOp::Eq));
    let never_set = || build.obstacle(Cause::UnknownPointer(Unknown::NeverSet), result);
    let pair = |a: &Target<'a>, b: &Target<'a>| match [a, b] {
        [Target::Unknown(why), _] | [_, Target::Unknown(why)] => {
            build.obstacle(Cause::UnknownPointer(*why), result)
        }
        [Target::Object(a), Target::Object(b)] if a.place.root() == b.place.root() => {
            relate(build, op, [a.clone(), b.clone()], ty)
        }
        [Target::Null, Target::Null] if op == BinaryOp::Sub => build.zero(result),
        _ if !is_equality => build.obstacle(Cause::UnrelatedPointers, result),
        [Target::Function(a), Target::Function(b)] => {
            match callback_pointer(*a).or(callback_pointer(*b)) {
                Some(pointer) if a != b => {
                    build.obstacle(Cause::UnknownPointer(Unknown::SetOutside(pointer)), result)
                }
                _ => verdict(a == b),
            }
        }
        _ => verdict(matches!([a, b], [Target::Null, Target::Null])),
    };
    let row =
        |a| select(build, right.choices.iter().map(|(test, b)| (*test, pair(a, b))).collect());
    let rows = left.choices.iter().map(|(test, a)| (*test, row(a).unwrap_or_else(never_set)));
    select(build, rows.collect()).unwrap_or_else(never_set)
}
