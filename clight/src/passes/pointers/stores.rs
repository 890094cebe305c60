//! Rewrites assignments.

use super::Resolver;
use super::targets::{Numbers, SlotKey, Spot};
use super::values::{Source, Ways, reach, typed, unknown};
use crate::obstacle::{Cause, Unknown};
use crate::passes::bytes::{self, Offset, run_one};
use crate::plain::{Action, Body, Builder, Class, E, Kind, Part, Storage, Trap, Var, Variables};

/// Copies the values that are needed after they may have changed.
pub(super) struct Holder<'h, 'a> {
    pub build: Builder<'a>,
    pub variables: &'h mut Variables<'a>,
    pub body: Body<'a>,
}

impl<'a> Holder<'_, 'a> {
    pub(super) fn hold(&mut self, value: E<'a>) -> E<'a> {
        if value.is_closed() {
            return value;
        }
        let copy = self.variables.temporary("held", value.ty, value.span);
        let copy = self.build.var(copy, self.variables);
        self.body.push(self.build.assign(copy, value));
        copy
    }

    /// `place`, with copies of the indices that `is_unsteady` picks.
    fn pin(&mut self, place: E<'a>, is_unsteady: &impl Fn(E<'a>) -> bool) -> E<'a> {
        let build = self.build.at(place.span);
        match place.kind {
            Kind::Field(whole, at) => build.part(self.pin(whole, is_unsteady), at),
            Kind::Index(array, index) => {
                let array = self.pin(array, is_unsteady);
                build.index(array, if is_unsteady(index) { self.hold(index) } else { index })
            }
            _ => place,
        }
    }

    /// `spot`, which stays where it is whatever is stored in `changed`.
    pub(super) fn pin_spot(&mut self, spot: Spot<'a>, changed: Option<Var>) -> Spot<'a> {
        let is_unsteady = |expr: E<'a>| changed.is_some_and(|var| expr.reads(var));
        let place = self.pin(spot.place, &is_unsteady);
        let offset = spot.offset.map(|Offset { bits, steps }| {
            let pin =
                |(count, bytes)| (if is_unsteady(count) { self.hold(count) } else { count }, bytes);
            Offset { bits, steps: steps.into_iter().map(pin).collect() }
        });
        Spot { place, offset }
    }

    /// Makes all the `moves` as if at once.
    pub(super) fn move_all(mut self, mut moves: Vec<(E<'a>, E<'a>)>) -> Body<'a> {
        moves.retain(|(place, value)| !place.same(value));
        let mut written: Vec<Var> = Vec::new();
        for (place, value) in &mut moves {
            let is_unsteady = |expr: E<'a>| {
                expr.any(&mut |part| part.as_var().is_some_and(|it| written.contains(&it)))
            };
            *value = if is_unsteady(value) { self.hold(value) } else { value };
            *place = self.pin(place, &is_unsteady);
            written.extend(place.root());
        }
        self.body.extend(moves.into_iter().map(|(place, value)| self.build.assign(place, value)));
        self.body
    }
}

impl<'a> Resolver<'_, 'a> {
    pub(super) fn holder(&mut self, build: Builder<'a>) -> Holder<'_, 'a> {
        Holder { build, variables: &mut self.module.variables, body: Body::new() }
    }

    /// Stores a value where an access goes.
    pub(super) fn store(
        &mut self,
        build: Builder<'a>,
        mut ways: Ways<'a>,
        view: Part<'a>,
        source: Source<'a>,
    ) -> Body<'a> {
        let trap = |trap| vec![build.stmt(Action::Trap(trap))];
        for (_, way) in &mut ways {
            let root = way.as_ref().ok().and_then(|spot| spot.place.root());
            if let Some(constant) = root
                .map(|var| self.module.variables[var])
                .filter(|it| it.class() == Some(Class::Constant))
            {
                *way = Err(Trap::Obstacle(Cause::WritesConstant(constant.name)));
            }
        }
        if ways.is_empty() {
            return trap(unknown(Unknown::NeverSet));
        }
        let mut data = build.types.has_data(view.ty).then(|| self.data(build, source.clone()));
        let mut holder = self.holder(build);
        if ways.len() > 1 && build.types.is_pure(view.ty) {
            data = data.map(|value| if value.size > 1 { holder.hold(value) } else { value });
        }
        let mut body = holder.body;
        let arms = match data.filter(|_| build.types.is_pure(view.ty)) {
            Some(value) => {
                let arm = |(test, way): (_, Result<_, _>)| {
                    (test, way.map_or_else(trap, |it| self.store_data(build, it, view, value)))
                };
                ways.into_iter().map(arm).collect()
            }
            None => {
                let paths = build.types.pointer_paths(view.ty);
                let pointers: Vec<_> = paths
                    .iter()
                    .map(|path| (&path[..], self.numbers(build, source.clone(), path)))
                    .collect();
                let arm = |(test, way): (_, Result<_, _>)| {
                    (test, way.map_or_else(trap, |it| self.store_all(build, it, data, &pointers)))
                };
                typed(build, ways, view).into_iter().map(arm).collect()
            }
        };
        body.extend(run_one(build, arms));
        body
    }

    fn store_data(
        &mut self,
        build: Builder<'a>,
        spot: Spot<'a>,
        view: Part<'a>,
        value: E<'a>,
    ) -> Body<'a> {
        let root = spot.place.root();
        let mut holder = self.holder(build);
        if spot.offset.is_none() {
            return vec![build.assign(spot.place, build.cast(value, spot.place.ty))];
        }
        let value = if value.size > 1 || value.root() == root { holder.hold(value) } else { value };
        let Spot { place, offset } = holder.pin_spot(spot, root);
        let mut body = holder.body;
        let stores = match reach(build, place, offset.unwrap_or_default(), view) {
            Ok((place, offset)) => bytes::write(build, place, &offset, view, value),
            Err(trap) => vec![build.stmt(Action::Trap(trap))],
        };
        // A store to some bits of a number reads the others, which the C need not have set.
        let keeps_bits = crate::plain::any_stmt(
            &stores,
            &mut |stmt| matches!(stmt.action, Action::Assign(_, value) if root.is_some_and(|it| value.reads(it))),
        );
        let is_local =
            |var: &Var| !matches!(self.module.variables[*var].storage, Storage::Lasting(_));
        self.zeroed.extend(root.filter(|var| keeps_bits && is_local(var)));
        body.extend(stores);
        body
    }

    /// Stores the numbers of a value, and those of its pointers.
    pub(super) fn store_all(
        &mut self,
        build: Builder<'a>,
        place: E<'a>,
        data: Option<E<'a>>,
        pointers: &[(&[u32], Numbers<'a>)],
    ) -> Body<'a> {
        let mut moves = Vec::new();
        for (path, numbers) in pointers {
            let Some(key) = SlotKey::of(place, path) else { continue };
            self.points_to.add(&key, &numbers.shapes, Some(self.phase()));
            let places = self.points_to.places(self.module, place, &key, numbers.parts.len());
            // The code goes last, since the indices may depend on it.
            moves.extend(places.into_iter().zip(numbers.parts.iter().copied()).rev());
        }
        moves.extend(data.map(|value| (place, value)));
        self.holder(build).move_all(moves)
    }
}
