//! Rewrites the calls that the user has made flows of, and finds what their pointers lead to.

use super::Resolver;
use super::spots::adapt;
use super::targets::{Spot, Target};
use crate::IndexSet;
use crate::analysis::written_name;
use crate::ast::{IntType, Type};
use crate::obstacle::Cause;
use crate::passes::bytes::run_one;
use crate::passes::environment::{Lent, NamedCall, Passed, Role};
use crate::passes::statements::pointee;
use crate::plain::{Action, Body, Builder, Class, E, Kind, Module, Trap, Var, each_stmt};
use cocompiler_source::Name;

/// Tells the objects that the module only hands on from those that it looks into.
#[derive(Default)]
pub(super) struct Handles {
    taken: IndexSet<Var>,
    looked_into: IndexSet<Var>,
}

impl Handles {
    fn is_handle(&mut self, module: &Module<'_>, var: Var) -> bool {
        let variable = module.variables[var];
        let is_handle =
            variable.is_lasting() && variable.start.is_none() && !self.looked_into.contains(&var);
        self.taken.extend(is_handle.then_some(var));
        is_handle
    }

    /// Whether one that was taken for a handle turns out to be none.
    pub(super) fn revise(&mut self, module: &Module<'_>) -> bool {
        let (taken, known) = (std::mem::take(&mut self.taken), self.looked_into.len());
        for id in module.functions.all().filter(|_| !taken.is_empty()) {
            each_stmt(&module.functions[id].body, &mut |stmt| {
                let mut named = stmt.targets();
                stmt.values().iter().for_each(|it| it.each_var(&mut |var| named.push(var)));
                self.looked_into.extend(named.into_iter().filter(|var| taken.contains(var)));
            });
        }
        self.looked_into.len() > known
    }
}

impl<'a> Resolver<'_, 'a> {
    pub(super) fn call_named(
        &mut self,
        build: Builder<'a>,
        (function, role): (Name, Role),
        args: &[E<'a>],
        result: Option<Var>,
    ) -> Body<'a> {
        let result = result.map(|var| build.var(self.rename(var), &self.module.variables));
        let (phase, has_arguments) = (self.phase(), !args.is_empty());
        let call = NamedCall { function, role, phase, has_arguments, passed: &[], result };
        let (mut passed, mut body) = (Vec::new(), Body::new());
        for (position, arg) in args.iter().enumerate() {
            if build.types.has_data(arg.ty) {
                // The function may store to what an argument was computed from.
                let (held, value) = (
                    self.module.variables.temporary("argument", arg.ty, arg.span),
                    self.value(arg),
                );
                let is_lending = role.is_input && args.iter().any(|it| is_data_pointer(it.ty));
                body.splice(0..0, is_lending.then(|| build.assign(self.module.read(held), value)));
                let value = if is_lending { self.module.read(held) } else { value };
                passed.push(Passed { position, value });
            } else if matches!(arg.ty, Type::Pointer(_)) {
                let (build, mut arms) = (build.at(arg.span), Vec::new());
                for (test, target) in self.pointer(arg).choices {
                    let refusal = Action::Trap(Trap::Obstacle(Cause::PointerToExternal(function)));
                    let moves = self.lend(build, &call, (position, pointee(arg.ty)), target);
                    arms.push((test, moves.unwrap_or_else(|| vec![build.stmt(refusal)])));
                }
                body.extend(run_one(build, arms));
            }
        }
        let call = NamedCall { passed: &passed, ..call };
        body.extend(self.environment.calls.stand_in(self.module, build, &call));
        if self.program.facts.no_return.contains(&function) {
            let label = format!("{}, which does not return, is not called", written_name(function));
            body.push(build.stmt(Action::Claim(Some(Name::new(&label)), build.truth(false))));
        }
        body
    }

    /// What a call does with one pointer, if that can be told.
    fn lend(
        &mut self,
        build: Builder<'a>,
        call: &NamedCall<'_, 'a>,
        (position, ty): (usize, Type<'a>),
        target: Target<'a>,
    ) -> Option<Body<'a>> {
        let spot = match target {
            Target::Object(spot) => spot,
            Target::Function(name) => {
                self.environment.pointers.escaped_functions.insert(name);
                return Some(Body::new());
            }
            Target::Null | Target::Unknown(_) => return Some(Body::new()),
        };
        let root = spot.place.root()?;
        if is_harmless(self.module, &spot, ty) || self.handles.is_handle(self.module, root) {
            return Some(Body::new());
        }
        let (object, variable) = (lent_object(build, spot, ty)?, self.module.variables[root]);
        let only_reads = self.only_reads(call.function, position);
        let is_stored =
            call.role.is_input && !only_reads && variable.class() != Some(Class::Constant);
        if variable.is_open || !build.types.is_pure(object.ty) {
            return None;
        }
        // It may be there only to be filled.
        self.zeroed.extend((is_stored && call.role.is_output).then_some(root));
        let lent = Lent { position, object, is_stored };
        self.environment.calls.lend(self.module, build, call, &lent)
    }

    pub(super) fn only_reads(&self, function: Name, position: usize) -> bool {
        let facts = self.program.facts;
        match self.environment.pointers.callbacks.get(&function) {
            Some(callback) => facts.callback_only_reads(&callback.decl, position),
            None => facts.only_reads(function, position),
        }
    }
}

pub(super) fn is_data_pointer(ty: Type<'_>) -> bool {
    matches!(ty, Type::Pointer(to) if !matches!(to, Type::Function(..)))
}

/// The object that a function is handed: all of an array for a pointer to its start. How far it
/// goes from the middle of one is not known.
fn lent_object<'a>(build: Builder<'a>, spot: Spot<'a>, ty: Type<'a>) -> Option<E<'a>> {
    let spot = if matches!(ty, Type::Struct(_)) { adapt(build, spot, ty) } else { spot };
    let is_at_start = spot.offset.is_none_or(|it| it.is_fixed() && it.bits == 0);
    match spot.place.kind {
        Kind::Index(array, index) => (index.int() == Some(0)).then_some(array),
        _ => Some(spot.place),
    }
    .filter(|_| is_at_start)
}

/// Whether it is a string literal, or an object that has no numbers.
fn is_harmless<'a>(module: &Module<'a>, spot: &Spot<'a>, ty: Type<'a>) -> bool {
    let object = spot.place.root().map(|var| module.variables[var]);
    let is_text = |ty| matches!(pointee(ty), Type::Int(IntType::I8 | IntType::U8));
    object.is_some_and(|it| {
        it.class() == Some(Class::Constant)
            && is_text(it.ty)
            && it.name.as_str().starts_with("text_")
    }) || !module.types().has_data(spot.place.ty)
        && module.types().size(ty).is_none()
        && !matches!(spot.place.ty, Type::Pointer(_))
}
