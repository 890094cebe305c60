//! Rewrites calls. A function gets a copy of its own for each set of targets that its pointer
//! arguments can have, so that in each copy an access names its object.

use super::externals::is_data_pointer;
use super::targets::{Numbers, Shapes, SlotKey, Target};
use super::values::{Source, unknown};
use super::{Frame, Resolver};
use crate::analysis::written_name;
use crate::ast::Type;
use crate::limits::{Limit, MAX_CALL_DEPTH};
use crate::obstacle::{Cause, Directions, Unknown};
use crate::passes::bytes::run_one;
use crate::passes::environment::{Phase, Role, callback_pointer};
use crate::passes::statements::numeric_function;
use crate::plain::{
    Action, Alias, Arm, Body, Builder, Call, E, Function, FunctionId, Kind, Part, Trap, Var,
};
use cocompiler_source::Name;
use rustc_hash::FxHashMap;

/// What tells the copies of a function apart.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Context {
    pub source: FunctionId,
    pub phase: Phase,
    /// How many calls of functions that may call themselves lead up to it.
    pub depth: u32,
    /// The targets of each pointer in its arguments.
    pub arguments: Vec<Shapes>,
}

pub(super) struct Specialised {
    pub function: FunctionId,
    /// Its own version of each private variable.
    pub variables: FxHashMap<Var, Var>,
    /// The last sweep that wrote it.
    pub sweep: Option<u32>,
}

/// A call as the C has it.
struct Invocation<'i, 'a> {
    args: &'i [E<'a>],
    result: Option<E<'a>>,
}

impl<'a> Resolver<'_, 'a> {
    pub(super) fn invoke(
        &mut self,
        build: Builder<'a>,
        callee: E<'a>,
        args: &[E<'a>],
        result: Option<Var>,
    ) -> Body<'a> {
        let call =
            Invocation { args, result: result.map(|var| build.var(var, &self.module.variables)) };
        let trap = |trap| vec![build.stmt(Action::Trap(trap))];
        let pointer = self.pointer(callee);
        let mut arms = Vec::new();
        for (test, target) in &pointer.choices {
            arms.push((
                *test,
                match *target {
                    Target::Function(name) => self
                        .dispatch(build, name, &call)
                        .unwrap_or_else(|it| trap(Trap::Obstacle(it))),
                    Target::Null => {
                        trap(Trap::Undefined(Name::new("the function pointer is not null")))
                    }
                    Target::Unknown(why) => trap(unknown(why)),
                    Target::Object(_) => trap(unknown(Unknown::OtherKind)),
                },
            ));
        }
        match pointer.selector {
            _ if arms.is_empty() => trap(unknown(Unknown::NeverSet)),
            Some((selector, shapes)) if arms.len() > 2 => {
                let labels =
                    shapes.iter().map(|code| vec![self.points_to.constant(self.module, *code)]);
                let mut arms: Vec<_> =
                    labels.zip(arms).map(|(labels, (_, body))| Arm { labels, body }).collect();
                arms.last_mut().into_iter().for_each(|arm| arm.labels.clear());
                vec![build.stmt(Action::Switch(selector, arms))]
            }
            _ => run_one(build, arms),
        }
    }

    fn dispatch(
        &mut self,
        build: Builder<'a>,
        name: Name,
        call: &Invocation<'_, 'a>,
    ) -> Result<Body<'a>, Cause> {
        let named = callback_pointer(name).unwrap_or(name);
        if let Some(role) = Role::of(self.program, named) {
            return Ok(self.call_named(
                build,
                (named, role),
                call.args,
                call.result.and_then(|it| it.root()),
            ));
        }
        if named != name {
            return Err(Cause::CallersFunction(named, self.directions(named, call)));
        }
        if let Some(&source) = self.definitions.get(&name) {
            return self.call_defined(build, source, call);
        }
        if let Some(body) = self.memory_function(build, name.as_str(), call.args, call.result) {
            return Ok(body);
        }
        let ty = call.result.map_or(call.args.first().map_or(Type::Void, |it| it.ty), |it| it.ty);
        if let Some(value) = numeric_function(build, name, call.args, ty)
            .filter(|_| self.program.may_be_standard(name))
        {
            return Ok(Vec::from_iter(
                call.result.map(|it| build.assign(self.value(it), self.value(value))),
            ));
        }
        Err(match name.as_str() {
            "malloc" | "calloc" | "realloc" | "free" | "aligned_alloc" | "alloca" => {
                Cause::Heap(name)
            }
            _ => Cause::NoBody(name, self.directions(name, call)),
        })
    }

    fn directions(&self, function: Name, call: &Invocation<'_, 'a>) -> Directions {
        let is_filled =
            |(at, arg): (usize, &E)| is_data_pointer(arg.ty) && !self.only_reads(function, at);
        let fills = call.args.iter().enumerate().any(is_filled);
        Directions {
            gives: call.result.is_some() || fills,
            takes: call.result.is_none() || !call.args.is_empty(),
        }
    }

    fn call_defined(
        &mut self,
        build: Builder<'a>,
        source: FunctionId,
        call: &Invocation<'_, 'a>,
    ) -> Result<Body<'a>, Cause> {
        let (function, types) = (&self.sources[source], build.types);
        let agrees = |var: &Var, given: &E<'a>| match (self.module.variables[*var].ty, given.ty) {
            (Type::Pointer(_), Type::Pointer(_) | Type::Function(..)) => true,
            (declared, given) => declared == given,
        };
        if function.params.len() > call.args.len()
            || !function.params.iter().zip(call.args).all(|(param, arg)| agrees(param, arg))
            || call
                .result
                .is_some_and(|it| !function.results.first().is_some_and(|var| agrees(var, &it)))
        {
            return Err(Cause::MismatchedCall(function.name));
        }
        let (mut args, mut arguments) = (Vec::new(), Vec::new());
        for (param, arg) in function.params.iter().zip(call.args) {
            let ty = self.module.variables[*param].ty;
            args.extend(types.has_data(ty).then(|| self.value(arg)));
            for path in types.pointer_paths(ty) {
                let arg = if path.is_empty() { build.raw(Kind::Cast(arg), ty) } else { arg };
                let Numbers { shapes, mut parts } =
                    self.numbers(build, Source::Written(arg), &path);
                parts.resize(self.points_to.width(&shapes), build.zero(parts[0].ty));
                args.extend(parts);
                arguments.push(shapes);
            }
        }
        let depth = self.depth_of_call(function.name)?;
        let at = self.specialise(Context { source, phase: self.phase(), depth, arguments });
        let callee = self.copies[at].function;

        // What it gives goes to variables of its own first, since the result may be a part of one.
        let given =
            function.results.first().and_then(|var| self.copies[at].variables.get(var).copied());
        let direct = call.result.and_then(|it| it.as_var()).filter(|var| {
            let variable = &self.module.variables[*var];
            !variable.is_lasting() && types.is_pure(variable.ty)
        });
        let mut results = self.module.functions[callee].results.clone();
        for result in &mut results {
            *result = match direct {
                Some(var) => self.rename(var),
                None => self.module.variables.like(*result),
            };
            self.module.variables[*result].name = Name::new(written_name(function.name));
        }
        let mut held = results
            .iter()
            .map(|var| build.var(*var, &self.module.variables))
            .collect::<Vec<_>>()
            .into_iter();
        let mut body = vec![build.stmt(Action::Call(Call { callee, args, results }))];
        if let Some((result, given)) = call.result.zip(given).filter(|_| direct.is_none()) {
            let data = types.has_data(result.ty).then(|| held.next()).flatten();
            let paths = types.pointer_paths(result.ty);
            let mut pointers = Vec::new();
            for path in &paths {
                let shapes = self.points_to.read(&SlotKey { root: given, fields: path.clone() });
                let parts = held.by_ref().take(self.points_to.width(&shapes)).collect();
                pointers.push((&path[..], Numbers { shapes, parts }));
            }
            for (_, place) in
                super::values::typed(build, self.locate(result), Part::whole(result.ty))
            {
                body.extend(
                    place
                        .map(|place| self.store_all(build, place, data, &pointers))
                        .unwrap_or_default(),
                );
            }
        }
        Ok(body)
    }

    fn depth_of_call(&self, callee: Name) -> Result<u32, Cause> {
        if self.frames.len() >= MAX_CALL_DEPTH {
            return Err(Cause::Limit(Limit::CallDepth));
        }
        if !self.recursive.contains(&callee) {
            return Ok(0);
        }
        let depth = self
            .frames
            .last()
            .map_or(0, |frame| self.copies.get_index(frame.copy).map_or(0, |it| it.0.depth))
            + 1;
        if depth > self.recursion_depth { Err(Cause::Recursion(callee)) } else { Ok(depth) }
    }

    /// The position of the copy for `context`, which is written once in each sweep.
    pub(super) fn specialise(&mut self, context: Context) -> usize {
        let source = &self.sources[context.source];
        let entry = self.copies.entry(context.clone());
        let at = entry.index();
        let copy = entry.or_insert_with(|| {
            let function = self.module.functions.add(Function::new(source.name, source.span));
            Specialised { function, variables: FxHashMap::default(), sweep: None }
        });
        if copy.sweep.replace(self.points_to.sweep) == Some(self.points_to.sweep) {
            return at;
        }
        let id = copy.function;
        let is_source = |frame: &Frame| {
            self.copies.get_index(frame.copy).is_some_and(|it| it.0.source == context.source)
        };
        let is_recursive = self.frames.iter().any(is_source);
        self.frames.push(Frame { copy: at });
        let (mut params, mut aliases, mut arguments) =
            (Vec::new(), Vec::new(), context.arguments.iter());
        for param in &source.params {
            let (param, position) = (self.rename(*param), params.len());
            let crate::plain::Variable { name, ty, .. } = self.module.variables[param];
            params.extend(self.program.types.has_data(ty).then_some(param));
            for (fields, shapes) in
                self.program.types.pointer_paths(ty).into_iter().zip(&mut arguments)
            {
                let object = self.points_to.only_object(shapes).filter(|_| fields.is_empty());
                aliases.extend(object.map(|(object, fields)| Alias {
                    name,
                    position,
                    object,
                    fields,
                }));
                let key = SlotKey { root: param, fields };
                self.points_to.add(&key, shapes, None);
                params.extend(self.points_to.variables(
                    self.module,
                    &key,
                    self.points_to.width(shapes),
                ));
            }
        }
        let body = self.body(&source.body);
        let mut results = Vec::new();
        for result in &source.results {
            let (ty, root) = (self.module.variables[*result].ty, self.rename(*result));
            results.extend(self.program.types.has_data(ty).then_some(root));
            for key in self
                .program
                .types
                .pointer_paths(ty)
                .into_iter()
                .map(|fields| SlotKey { root, fields })
            {
                let shapes = self.points_to.read(&key);
                results.extend(self.points_to.variables(
                    self.module,
                    &key,
                    self.points_to.width(&shapes),
                ));
            }
        }
        self.frames.pop();
        let is_recursive = is_recursive || self.module.functions[id].is_recursive;
        self.module.functions[id] = Function {
            params,
            results,
            body,
            aliases,
            is_recursive,
            ..Function::new(source.name, source.span)
        };
        at
    }
}
