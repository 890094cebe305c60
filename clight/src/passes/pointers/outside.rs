//! What the pointers that come from outside the module lead to.

use super::Resolver;
use super::targets::{Pointer, SlotKey, Spot, Target, numbers_type};
use super::values::Source;
use crate::IndexMap;
use crate::ast::{Decl, IntType, Linkage, Type};
use crate::limits::MAX_INFERRED_LENGTH;
use crate::obstacle::Unknown;
use crate::passes::environment::{
    Callback, Environment, Owned, Phase, callback, flow_name, is_listed,
};

use crate::plain::{Body, Builder, Class, Kind, Module, Var};
use cocompiler_source::{Name, Span};

/// The types that the caller's objects turn out to have. A parameter does not say whether it points
/// to one object or to an array, and a `void *` does not say to what.
#[derive(Default)]
pub(super) struct Guesses<'a>(IndexMap<Var, Type<'a>>);

/// The caller's object that `spot` is all of, unless it is known to be an array.
fn single<'a>(module: &Module<'a>, environment: &Environment<'a>, spot: &Spot<'a>) -> Option<Var> {
    let var = spot.place.as_var().filter(|_| spot.offset.is_none())?;
    let owned = environment.objects.all[environment.owner(var)?];
    (!owned.by_value && owned.length.is_none() && !module.variables[var].is_open).then_some(var)
}

impl<'a> Guesses<'a> {
    fn note(&mut self, module: &Module<'a>, var: Var, ty: Type<'a>, is_array: bool) {
        match module.variables[var].ty {
            Type::Void if ty != Type::Void => _ = self.0.entry(var).or_insert(ty),
            own if is_array && module.types().size(own).is_some() => {
                self.0.insert(var, module.build.array_of(own, MAX_INFERRED_LENGTH));
            }
            _ => {}
        }
    }

    pub(super) fn note_use(
        &mut self,
        module: &Module<'a>,
        environment: &Environment<'a>,
        spot: &Spot<'a>,
        ty: Type<'a>,
    ) {
        if let Some(var) = single(module, environment, spot) {
            self.note(
                module,
                var,
                ty,
                module.types().size(ty) > module.types().size(spot.place.ty),
            );
        }
    }

    pub(super) fn note_walk(
        &mut self,
        module: &Module<'a>,
        environment: &Environment<'a>,
        spot: &Spot<'a>,
        ty: Type<'a>,
    ) {
        if let Some(var) = single(module, environment, spot) {
            let (types, own) = (module.types(), spot.place.ty);
            self.note(
                module,
                var,
                ty,
                types.are_interchangeable(own, ty) || types.size(ty) > types.size(own),
            );
        }
    }

    /// Notes a use of so many bytes, if it is known how many.
    pub(super) fn note_bytes(
        &mut self,
        module: &Module<'a>,
        environment: &Environment<'a>,
        spot: &Spot<'a>,
        size: Option<i128>,
    ) {
        if let Some(var) = single(module, environment, spot) {
            let own = module.types().size(spot.place.ty).map(i128::from);
            let is_record = matches!(spot.place.ty, Type::Struct(_));
            self.note(module, var, Type::Int(IntType::U8), size.map_or(!is_record, |_| size > own));
        }
    }

    /// Gives the objects their new types, and says whether there were any.
    pub(super) fn apply(&mut self, module: &mut Module<'a>) -> bool {
        for (var, ty) in &self.0 {
            let variable = &mut module.variables[*var];
            (variable.is_open, variable.ty) = (variable.ty != Type::Void, *ty);
        }
        !std::mem::take(&mut self.0).is_empty()
    }
}

impl<'a> Resolver<'_, 'a> {
    /// The statements that give each lasting pointer that is read the value that init finds.
    pub(super) fn first_values(&mut self) -> Body<'a> {
        let (build, mut body) = (Builder { span: Span::NONE, ..self.module.build }, Body::new());
        self.environment.pointers.kept_pointers.clear();
        self.environment.pointers.used_links.clear();
        self.environment.pointers.trusted.clear();
        for at in 0.. {
            let Some((key, slot)) = self.points_to.slots.get_index(at) else { break };
            if slot.read_in.is_none() || !self.module.variables[key.root].is_lasting() {
                continue;
            }
            let key = key.clone();
            let start = self.module.start_of(key.root);
            let numbers = match self.outside_target(&key) {
                None => self.numbers(build, Source::Written(start), &key.fields),
                Some(target @ Target::Object(_)) => {
                    self.points_to.encode(self.module, &Pointer::to(build, target), Type::Void)
                }
                Some(target) => {
                    self.all_alike(build, target, numbers_type(build, start.ty, &key.fields))
                }
            };
            self.points_to.add(&key, &numbers.shapes, None);
            let vars = self.points_to.variables(self.module, &key, numbers.parts.len());
            body.extend(
                vars.into_iter()
                    .zip(numbers.parts)
                    .map(|(var, part)| build.assign(self.module.read(var), part)),
            );
        }
        body
    }

    /// What the caller points a slot to, unless it keeps its initialiser.
    fn outside_target(&mut self, key: &SlotKey) -> Option<Target<'a>> {
        let (program, module, SlotKey { root, fields }) = (self.program, &*self.module, key);
        let (variable, name) = (module.variables[*root], flow_name(module, *root, fields));
        let stored_in = &self.points_to.slots[key].stored_in;
        let global = self.environment.global(program, *root);
        let owner = self.environment.owner(*root);
        let is_ours = match global {
            Some(global) => global.linkage == Linkage::Static || global.init.is_some(),
            None => owner.is_none(),
        };
        let path = self.environment.written_path(program, *root, fields);
        let is_shared = path.is_some_and(|path| self.writers.outside(&path));
        let has_start = variable
            .start
            .is_some_and(|it| it.any(&mut |part| matches!(part.kind, Kind::Address(_))));
        if variable.class() == Some(Class::Constant) {
            return None;
        }
        let options = program.options;
        let is_made_flows = stored_in.is_empty()
            && options.as_input.iter().chain(&options.as_output).any(|it| it.as_str() == name);
        if is_ours && !is_shared && !is_made_flows
            || stored_in.contains(&Phase::Init)
            || stored_in.contains(&Phase::Step) && (!is_shared || has_start)
            || is_listed(module, &program.options.as_const, *root, fields)
        {
            let is_public = global.is_some_and(|global| global.linkage != Linkage::Static);
            self.environment
                .pointers
                .kept_pointers
                .extend((is_shared || is_public).then_some(name));
            self.environment.pointers.trusted.push((*root, fields.clone()));
            return None;
        }
        let is_only_read = stored_in.is_empty();
        let name = Name::new(&name);
        self.callers_target(key, name, is_only_read)
            .or(Some(Target::Unknown(Unknown::SetOutside(name))))
    }

    /// The object or the function that stands for what the caller points a slot to.
    fn callers_target(
        &mut self,
        key: &SlotKey,
        name: Name,
        is_only_read: bool,
    ) -> Option<Target<'a>> {
        let (module, SlotKey { root, fields }) = (&mut *self.module, key);
        let (whole, global) =
            (module.variables[*root], self.environment.global(self.program, *root));
        if numbers_type(module.build, whole.ty, fields) != crate::plain::INT {
            return None;
        }
        let place = self.environment.place(self.program, module, *root, fields)?;
        let decl = match module.types().along(whole.ty, fields).last() {
            Some(it) => Decl { name: it.name?, ty: it.ty, qualifier: it.qualifier, span: it.span },
            None => global?.decl,
        };
        let object = match decl.ty {
            Type::Pointer(Type::Function(..)) if is_only_read => {
                self.environment.pointers.callbacks.insert(name, Callback { place, decl });
                return Some(Target::Function(callback(name)));
            }
            // One that points to its own kind is a list, which has no end.
            Type::Pointer(&ty @ Type::Struct(_))
                if is_only_read
                    && global.is_some()
                    && module.types().is_aggregate(ty)
                    && ty != whole.ty =>
            {
                let owned = Owned {
                    name,
                    ty,
                    length: None,
                    span: decl.span,
                    by_value: false,
                    only_init: false,
                };
                self.environment.link(module, place, owned)
            }
            _ => *self.environment.objects.links.get(&place)?,
        };
        self.environment.pointers.used_links.insert(object);
        Some(Target::Object(Spot::at(module.read(self.environment.owned[object]))))
    }

    /// Notes what the module leaves the address of where other code can read it.
    pub(super) fn note_escapes(&mut self) {
        for (key, slot) in &self.points_to.slots {
            let global = self.environment.global(self.program, key.root);
            if global.is_some_and(|it| it.linkage != Linkage::Static)
                || self.environment.owner(key.root).is_some()
            {
                let (objects, functions) = self.points_to.targets(&slot.shapes);
                let crossings = &mut self.environment.pointers;
                crossings.escaped_objects.extend(objects);
                // One that the module calls itself is one of its states, not a handler.
                crossings
                    .escaped_functions
                    .extend(functions.into_iter().filter(|_| slot.read_in.is_none()));
            }
        }
    }

    /// Leaves only numbers in the start values of the objects that hold pointers.
    pub(super) fn clear_starts(&mut self) {
        for var in self.module.variables.all() {
            if let Some(start) =
                self.module.variables[var].start.filter(|it| !self.program.types.is_pure(it.ty))
            {
                self.module.variables[var].start = Some(self.value(start));
            }
        }
    }
}
