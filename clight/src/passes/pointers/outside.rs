//! What the pointers that come from outside the module lead to.

use super::Resolver;
use super::targets::{Pointer, SlotKey, Spot, Target, numbers_type};
use super::values::Source;
use crate::IndexMap;
use crate::ast::{IntType, Linkage, Type};
use crate::limits::MAX_INFERRED_LENGTH;
use crate::obstacle::Unknown;
use crate::passes::environment::{Environment, Phase, flow_name, is_listed};
use crate::passes::statements::pointee;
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
        self.environment.kept_pointers.clear();
        self.environment.used_links.clear();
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
        if is_ours && !is_shared
            || stored_in.contains(&Phase::Init)
            || stored_in.contains(&Phase::Step) && (!is_shared || has_start)
            || is_listed(module, &program.options.as_const, *root, fields)
        {
            let is_public = global.is_some_and(|global| global.linkage != Linkage::Static);
            self.environment.kept_pointers.extend((is_shared || is_public).then_some(name));
            return None;
        }
        let parts = module.types().along(variable.ty, fields);
        let link = owner.map(|owner| (owner, parts.iter().filter_map(|part| part.name).collect()));
        let is_in_array = numbers_type(module.build, variable.ty, fields) != crate::plain::INT;
        let linked = link
            .and_then(|link| self.environment.objects.links.get(&link))
            .filter(|_| !is_in_array);
        let Some(&object) = linked else {
            return Some(Target::Unknown(Unknown::SetOutside(Name::new(&name))));
        };
        self.environment.used_links.insert(object);
        Some(Target::Object(Spot::at(module.read(self.environment.owned[object]))))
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

/// Whether a function that has no body can do nothing to the module through a pointer.
pub(super) fn is_harmless<'a>(module: &Module<'a>, target: &Target<'a>, ty: Type<'a>) -> bool {
    let Target::Object(spot) = target else { return true };
    let object = spot.place.root().map(|var| module.variables[var]);
    let is_text = |ty| matches!(pointee(ty), Type::Int(IntType::I8 | IntType::U8));
    object.is_some_and(|it| {
        it.class() == Some(Class::Constant)
            && is_text(it.ty)
            && it.name.as_str().starts_with("text_")
    }) || !module.types().has_data(spot.place.ty)
        && module.types().size(pointee(ty)).is_none()
        && !matches!(spot.place.ty, Type::Pointer(_))
}
