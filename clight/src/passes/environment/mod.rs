//! The `environment` pass: writes down what the caller does. It owns the objects that the step and
//! init are handed, calls init once, and calls the step once a tick.

mod calls;
mod objects;

pub(crate) use calls::{CallFlow, Calls, External, Lent, NamedCall, Role};
pub(crate) use objects::{CallerObjects, EntryCall, Owned};

use crate::analysis::{Entries, Program, written_name};
use crate::ast::{self, Type};
use crate::boundary::{Argument, Place};
use crate::obstacle::Cause;
use crate::options::{NamePattern, any_matches};
use crate::plain::{
    Action, Builder, Class, E, Function, Functions, Kind, Module, Purpose, Storage, Trap, Var,
    Variable, Variables,
};
use crate::{IndexMap, IndexSet};
use cocompiler_source::{Name, Span};

/// When a function runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Phase {
    Init,
    Step,
}

/// What a lasting object is to the caller. Flows are listed in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Origin {
    Result,
    /// One of [`CallerObjects::all`].
    Caller(usize),
    /// By its position in the unit.
    Global(usize),
}

/// What is outside the module, and the variables that stand for it.
pub(crate) struct Environment<'a> {
    pub objects: CallerObjects<'a>,
    /// One for each of the objects.
    pub owned: Vec<Var>,
    pub origins: IndexMap<Var, Origin>,
    pub calls: Calls<'a>,
    /// The outputs that stand for the registers that are written.
    pub registers: Vec<(Var, Place)>,
    pub pointers: Crossings<'a>,
}

/// A function pointer that the caller sets.
pub(crate) struct Callback<'a> {
    pub place: Place,
    pub decl: ast::Decl<'a>,
}

/// What the `pointers` pass finds to cross between the module and its caller.
#[derive(Default)]
pub(crate) struct Crossings<'a> {
    /// By flow name.
    pub callbacks: IndexMap<Name, Callback<'a>>,
    /// The functions and the objects that other code is given the address of.
    pub escaped_functions: IndexSet<Name>,
    pub escaped_objects: IndexSet<Var>,
    /// The parts of objects that are reached through a pointer to `volatile`.
    pub volatile: IndexSet<(Var, Vec<u32>)>,
    /// The lasting pointers that the module reads, and takes to have the targets that it gave them.
    pub trusted: Vec<(Var, Vec<u32>)>,
    /// The objects that the module reaches through one of [`CallerObjects::links`].
    pub used_links: IndexSet<usize>,
    /// The pointers that other code may set, and is taken not to.
    pub kept_pointers: IndexSet<String>,
}

/// Makes a module that holds only the caller.
pub(crate) fn run<'a>(build: Builder<'a>, entries: &Entries<'a>) -> (Module<'a>, Environment<'a>) {
    let (mut variables, mut origins) = (Variables::default(), IndexMap::default());
    let mut lasting = |name, ty, span, class, origin| {
        let storage = Storage::Lasting(class);
        let var =
            variables.add(Variable { storage, ..Variable::new(name, ty, span, Purpose::Declared) });
        origins.insert(var, origin);
        var
    };
    let objects = CallerObjects::new(entries, build.types);
    let own = |(at, owned): (usize, &Owned<'a>)| {
        let ty = owned.length.map_or(owned.ty, |length| build.array_of(owned.ty, length));
        let class = if owned.by_value { Class::Input } else { Class::Undecided };
        lasting(Name::new(written_name(owned.name)), ty, owned.span, class, Origin::Caller(at))
    };
    let owned: Vec<_> = objects.all.iter().enumerate().map(own).collect();
    let step = &entries.step.signature;
    let result = (build.types.has_data(step.result)).then(|| {
        lasting(Name::new("result"), step.result, step.span, Class::State, Origin::Result)
    });

    let call = |signature: &ast::Signature<'a>, arguments: &[Argument], result| {
        let build = Builder { span: Span::NONE, ..build };
        let argument = |(argument, param): (&Argument, &ast::Decl<'a>)| {
            let build = build.at(param.span);
            match *argument {
                Argument::Value(at) => build.var(owned[at], &variables),
                Argument::Address(at) => build.address(build.var(owned[at], &variables)),
                Argument::Callback(name) => build.raw(Kind::Function(callback(name)), param.ty),
            }
        };
        let args = arguments.iter().zip(signature.params).map(argument).collect();
        let callee = build.raw(Kind::Function(signature.name), Type::Void);
        build.stmt(Action::Invoke { callee, args, result })
    };
    let mut init = Function::new(Name::new("cocompile_init"), step.span);
    if let Some(function) = entries.init {
        let signature = &function.signature;
        let takes = |params: &[ast::Decl]| params.iter().any(|it| it.ty == signature.result);
        if matches!(signature.result, Type::Pointer(Type::Struct(_)))
            && takes(step.params)
            && !takes(signature.params)
        {
            let what = "an init function that returns the pointer that the step is handed";
            let trap = Trap::Obstacle(Cause::unsupported(what));
            init.body.push(build.at(signature.span).stmt(Action::Trap(trap)));
        }
        init.body.push(call(signature, &objects.init, objects.made.map(|at| owned[at])));
    }
    let mut tick = Function::new(step.name, step.span);
    for (function, entry) in entries.between.iter().zip(&objects.entries) {
        let (build, signature) = (Builder { span: Span::NONE, ..build }, &function.signature);
        let made = vec![call(signature, &entry.arguments, None)];
        tick.body.push(build.stmt(Action::If(
            build.var(owned[entry.flag], &variables),
            made,
            Vec::new(),
        )));
    }
    tick.body.push(call(step, &objects.step, result));

    let mut functions = Functions::default();
    let (init, tick) = (functions.add(init), functions.add(tick));
    let numeric_enums = build.types.enums_with_synonyms().collect();
    let module = Module { build, variables, functions, init, tick, numeric_enums };
    let (calls, registers, pointers) = Default::default();
    (module, Environment { objects, owned, origins, calls, registers, pointers })
}

const CALLBACK: &str = "cocompile_callback_";

/// The function that stands for the caller's, behind the pointer of this flow name.
pub(crate) fn callback(pointer: Name) -> Name {
    Name::new(&format!("{CALLBACK}{pointer}"))
}

/// The pointer that [`callback`] made this name from, if it did.
pub(crate) fn callback_pointer(function: Name) -> Option<Name> {
    function.as_str().strip_prefix(CALLBACK).map(Name::new)
}

/// The name of the flow under `fields` of an object.
pub(crate) fn flow_name<'a>(module: &Module<'a>, object: Var, fields: &[u32]) -> String {
    let whole = &module.variables[object];
    let parts = module.types().along(whole.ty, fields);
    let labels = parts.iter().filter_map(|part| part.label()).map(Name::as_str);
    [whole.name.as_str()].into_iter().chain(labels).collect::<Vec<_>>().join("_")
}

/// Whether the user has named a flow, or a struct that it is in.
pub(crate) fn is_listed(
    module: &Module<'_>,
    patterns: &[NamePattern],
    object: Var,
    fields: &[u32],
) -> bool {
    !patterns.is_empty()
        && (0..=fields.len())
            .any(|length| any_matches(patterns, &flow_name(module, object, &fields[..length])))
}

impl<'a> Environment<'a> {
    /// The global that an object is.
    pub(crate) fn global(&self, program: &Program<'a>, object: Var) -> Option<&'a ast::Global<'a>> {
        match self.origins.get(&object) {
            Some(Origin::Global(index)) => Some(program.global(*index)),
            _ => None,
        }
    }

    /// Where the caller finds a part of an object.
    pub(crate) fn place(
        &self,
        program: &Program<'a>,
        module: &Module<'a>,
        object: Var,
        path: &[u32],
    ) -> Option<Place> {
        let parts = module.types().along(module.variables[object].ty, path);
        let fields = parts.iter().filter_map(|part| part.name).collect();
        Some(match *self.origins.get(&object)? {
            Origin::Result => Place::Result,
            Origin::Caller(at) => self
                .objects
                .entries
                .iter()
                .position(|it| it.flag == at)
                .map_or(Place::Object(at, fields), Place::EntryCalled),
            Origin::Global(at) => Place::Global(program.global(at).decl.name, fields),
        })
    }

    /// The object that the caller points a global pointer to.
    pub(crate) fn link(
        &mut self,
        module: &mut Module<'a>,
        pointer: Place,
        owned: Owned<'a>,
    ) -> usize {
        *self.objects.links.entry(pointer).or_insert_with(|| {
            let variable = Variable::new(owned.name, owned.ty, owned.span, Purpose::Declared);
            let var = module
                .variables
                .add(Variable { storage: Storage::Lasting(Class::Undecided), ..variable });
            self.origins.insert(var, Origin::Caller(self.owned.len()));
            self.objects.all.push(owned);
            self.owned.push(var);
            self.owned.len() - 1
        })
    }

    /// The number of the caller's object that `object` is.
    pub(crate) fn owner(&self, object: Var) -> Option<usize> {
        if let Some(Origin::Caller(at)) = self.origins.get(&object) { Some(*at) } else { None }
    }

    /// A global and the fields down to a part of it, as [`Writers`](crate::analysis::Writers) has
    /// them.
    pub(crate) fn written_path(
        &self,
        program: &Program<'a>,
        object: Var,
        fields: &[u32],
    ) -> Option<Vec<Name>> {
        let decl = self.global(program, object)?.decl;
        let parts = program.types.along(decl.ty, fields);
        Some([decl.name].into_iter().chain(parts.iter().map_while(|part| part.name)).collect())
    }
}

/// The value of a call's argument, for the stand-in of a function with no body.
pub(crate) struct Passed<'a> {
    pub position: usize,
    pub value: E<'a>,
}
