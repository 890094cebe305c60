//! States what the lift takes for granted of the caller.

use super::{Interface, Sorter, Uses};
use crate::analysis::{Writers, enumerate, written_name};
use crate::ast::{Linkage, Type};
use crate::boundary::{Argument, Place};
use crate::passes::environment::CallFlow;
use crate::plain::{Class, Module, Var};
use cocompiler_source::{Diagnostic, Name};
use rustc_hash::FxHashSet;

/// The inputs and the state that the finished node depends on.
pub(crate) struct Liveness(FxHashSet<Var>);

impl Liveness {
    pub(crate) fn new(module: &Module<'_>, uses: &Uses, interface: &Interface) -> Self {
        let functions = module.functions.reached_from(&[module.tick]);
        let lasts = functions
            .iter()
            .flat_map(|id| &module.functions[*id].memories)
            .map(|it| module.variables[it.last]);
        // A memory is a version of its variable, or of one that a twin of its function had.
        let kept: FxHashSet<_> = lasts.map(|it| (it.span, it.part_of)).collect();
        let is_kept = |var: &&Var| {
            let variable = &module.variables[**var];
            variable.class() == Some(Class::State)
                && kept.contains(&(variable.span, variable.part_of))
        };
        Self(
            uses.step
                .writes
                .iter()
                .filter(is_kept)
                .copied()
                .chain(Interface::vars(&interface.inputs))
                .collect(),
        )
    }
}

fn quoted(name: Name) -> String {
    format!("`{}`", written_name(name))
}

impl<'a> Sorter<'_, 'a> {
    pub(crate) fn assumptions(
        &self,
        module: &Module<'a>,
        uses: &Uses,
        live: &Liveness,
    ) -> Vec<String> {
        let (objects, step) = (&self.environment.objects, quoted(self.entries.step.signature.name));
        let mut all = vec![match self.entries.init {
            Some(init) => {
                format!("{} is called once, then {step} once a tick.", quoted(init.signature.name))
            }
            None => format!("{step} is called once a tick."),
        }];
        all.extend(self.entries.between.iter().map(|it| {
            let name = written_name(it.signature.name);
            format!(
                "`{name}` is called once before the step if `{name}_called`, and never during it."
            )
        }));
        let mut say = |subjects: Option<String>, what: &str| {
            all.extend(subjects.map(|it| format!("{what}: {it}.")))
        };
        let vars: Vec<_> = self
            .flows(module, uses)
            .into_iter()
            .filter(|it| it.1 != Place::Result)
            .map(|it| it.0)
            .collect();
        let owned = |test: &dyn Fn(usize) -> bool| {
            enumerate(
                (0..objects.all.len())
                    .filter(|at| test(*at))
                    .map(|at| written_name(objects.all[at].name)),
            )
        };
        let flows = |test: &dyn Fn(Var) -> bool| {
            enumerate(
                vars.iter().filter(|it| test(**it)).map(|it| module.variables[*it].name.as_str()),
            )
        };
        let owner = |var| self.environment.owner(module.variables.origin(var).0);
        let is = |var: Var, class| module.variables[var].class() == Some(class);
        let is_live_input = |var| is(var, Class::Input) && live.0.contains(&var);
        let is_extern = |var| self.has_linkage(module, var, Linkage::Extern);
        let starts_zeroed = |var| {
            is(var, Class::State) && live.0.contains(&var) && !uses.init.writes.contains(&var)
        };
        let is_fixed = |var| {
            uses.init.writes.contains(&var)
                && !uses.step.writes.contains(&var)
                && !is(var, Class::Input)
        };
        let is_linked = |at| {
            objects.links.values().any(|it| *it == at)
                && !self.environment.pointers.used_links.contains(&at)
        };

        say(
            owned(&|at| !objects.all[at].by_value && !is_linked(at)),
            "Pointers are not null, do not alias, and are the same on every call",
        );
        let callback = |argument: &Argument| {
            if let Argument::Callback(name) = argument { Some(written_name(*name)) } else { None }
        };
        say(
            enumerate(
                objects
                    .step
                    .iter()
                    .chain(&objects.init)
                    .chain(objects.entries.iter().flat_map(|it| &it.arguments))
                    .filter_map(callback)
                    .chain(self.environment.pointers.callbacks.keys().map(|it| it.as_str())),
            ),
            "Pointers to functions are not null",
        );
        say(
            enumerate(self.environment.pointers.kept_pointers.iter().map(String::as_str)),
            "Pointers that nothing sets between ticks",
        );
        let zeroed: FxHashSet<_> =
            vars.iter().filter(|var| starts_zeroed(**var)).filter_map(|var| owner(*var)).collect();
        say(owned(&|at| zeroed.contains(&at)), "The caller's objects start zeroed");
        say(
            flows(&|it| starts_zeroed(it) && is_extern(it)),
            "Defined in no given file, and taken to start at zero",
        );
        say(
            flows(&|it| is_live_input(it) && is_extern(it) && self.is_const(module, it)),
            "Constant, but an input because no given file defines it",
        );
        let only_init = |var| {
            owner(var).is_some_and(|at| objects.all[at].only_init)
                && !uses.step.reads.contains(&var)
        };
        say(
            flows(&|it| is_live_input(it) && only_init(it) && uses.init.reads.contains(&it)),
            "Sampled on the first tick, for init",
        );
        let is_shared_with_init = |it| {
            is_live_input(it)
                && !only_init(it)
                && uses.init.reads.contains(&it)
                && !self.is_const(module, it)
        };
        say(flows(&is_shared_with_init), "Init sees the value that the first tick has");
        say(flows(&|it| is_fixed(it) && uses.step.reads.contains(&it)), "Fixed after init");
        let may_change = |it| {
            !self.has_linkage(module, it, Linkage::Static)
                || self.writers_say(module, it, Writers::is_in_reach)
                || self
                    .environment
                    .pointers
                    .escaped_objects
                    .contains(&module.variables.origin(it).0)
        };
        let fixed = Vec::from_iter(self.fixed(module).into_iter().map(|it| it.0));
        say(flows(&|it| fixed.contains(&it)), "Given a value on the command line");
        say(
            flows(&|it| {
                is(it, Class::Constant)
                    && !is_fixed(it)
                    && !fixed.contains(&it)
                    && !self.is_const(module, it)
                    && may_change(it)
            }),
            "Taken to keep its initialiser",
        );
        say(
            flows(&|it| {
                (is_live_input(it) || is(it, Class::Input) && uses.step.reads.contains(&it))
                    && self.is_volatile(module, it)
            }),
            "Volatile, and sampled once a tick",
        );
        let has_enum = |var: Var| {
            module.types().any_scalar(
                module.variables[var].ty,
                &|ty| matches!(ty, Type::Enum(tag) if !module.numeric_enums.contains(&tag)),
            )
        };
        say(
            flows(&|it| is_live_input(it) && has_enum(it)),
            "Holds only the values that its enum names",
        );
        if live.0.iter().any(|var| is(*var, Class::State)) {
            all.push(
                "Nothing else writes what the step writes, during a tick or between two."
                    .to_owned(),
            );
        }
        for (name, external) in &self.environment.calls.0 {
            let name = quoted(*name);
            let stores = external.arrays.keys().any(|it| matches!(it, CallFlow::Given(..)));
            let but = if stores { ", but for the objects that it is handed" } else { "" };
            all.push(format!("{name} changes nothing that the module reads{but}."));
            if external.runs_in_init && !external.role.is_input {
                all.push(format!("The calls of {name} that init makes are not shown."));
            }
            if external.is_sampled && external.arrays.contains_key(&CallFlow::Result) {
                all.extend(
                    external
                        .runs_in_init
                        .then(|| format!("Init sees the value that {name} has on the first tick.")),
                );
                all.extend(
                    external
                        .arrays
                        .contains_key(&CallFlow::Made)
                        .then(|| format!("{name} is sampled once a tick.")),
                );
            }
        }
        all
    }

    /// The numbers and the pointers that the step reads, and that only the module is taken to write.
    pub(crate) fn kept(&self, module: &Module<'a>, uses: &Uses) -> Vec<(Var, &[u32])> {
        let is_kept = |var: &Var| {
            uses.step.reads.contains(var) && module.variables[*var].class() != Some(Class::Input)
        };
        let numbers = Interface::vars(&self.flows(module, uses)).into_iter().filter(is_kept);
        let pointers =
            self.environment.pointers.trusted.iter().map(|(var, path)| (*var, &path[..]));
        numbers.map(|var| module.variables.origin(var)).chain(pointers).collect()
    }

    /// Warnings for the assumptions that the C itself speaks against.
    pub(crate) fn doubts(&self, module: &Module<'a>, uses: &Uses) -> Vec<Diagnostic> {
        let (mut warnings, flows) = (Vec::new(), Interface::vars(&self.flows(module, uses)));
        let owner = |var: Var| self.environment.owner(module.variables.origin(var).0);
        let is_shared =
            |var: &Var| !owner(*var).is_some_and(|at| self.environment.objects.all[at].only_init);
        let mut set = flows.iter().filter(|var| uses.init.writes.contains(var)).peekable();
        if let Some(init) =
            self.entries.init.filter(|_| set.peek().is_some() && !set.any(is_shared))
        {
            let message = format!(
                "{} sets an object that the step is not handed",
                quoted(init.signature.name)
            );
            warnings.push(Diagnostic::warning(init.signature.span, message).named("unshared-init"));
        }
        for (name, external) in self.environment.calls.0.iter().filter(|(_, it)| it.is_sampled) {
            let has = |nth, flow| external.flows.iter().any(|it| (it.0, it.1) == (nth, flow));
            if has(0, CallFlow::Result) && has(1, CallFlow::Made) {
                let message = format!(
                    "every call of {} in one tick is taken to return the same value",
                    quoted(*name)
                );
                warnings.push(Diagnostic::warning(external.span, message).named("sampled-call"));
            }
        }
        warnings
    }
}
