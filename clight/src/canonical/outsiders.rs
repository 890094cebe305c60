//! Finds the other functions that write what the step reads.
//!
//! They are lifted as if `--entry` named them all, until each access names its object.

use super::chain::Chain;
use crate::analysis::{Effects, Entries, Writers, enumerate, written_name};
use crate::ast::{Function, Linkage};
use crate::passes::environment::{self, Environment, Origin, flow_name};
use crate::passes::{fields, jumps, pointers, statements};
use crate::plain::{Module, Var};
use cocompiler_source::{Diagnostic, Name};
use rustc_hash::FxHashSet;

/// A part of an object, in a form that two lifts of one program agree on.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Part {
    Global(usize, Vec<u32>),
    /// By its flow name.
    Callers(String),
}

fn part(module: &Module<'_>, environment: &Environment<'_>, (whole, path): Flow) -> Option<Part> {
    match environment.origins.get(&whole)? {
        Origin::Global(at) => Some(Part::Global(*at, path.to_vec())),
        Origin::Caller(_) => Some(Part::Callers(flow_name(module, whole, path))),
        Origin::Result => None,
    }
}

/// An object, and the fields down to a number or a pointer in it.
pub(super) type Flow<'f> = (Var, &'f [u32]);

/// A function that is left out of the lift, and the flows that it writes.
pub(super) struct Outsider<'a> {
    function: &'a Function<'a>,
    flows: String,
}

impl Outsider<'_> {
    pub(super) fn assumption(&self) -> String {
        let name = written_name(self.function.signature.name);
        format!("`{name}`, which writes {}, is not called.", self.flows)
    }

    pub(super) fn warning(&self) -> Diagnostic {
        let (name, span) = (self.function.signature.name, self.function.signature.span);
        let shown = written_name(name);
        Diagnostic::warning(span, format!("`{shown}` writes {}, but the lift leaves it out", self.flows))
            .named("other-writer").with_help(format!(
                "`--entry {name}` lets it run between ticks; `--as-input` lets a flow have any value when a tick starts"
            ))
    }
}

/// The functions that write one of `kept`, which the lift takes to change only in init or the step.
pub(super) fn find<'a>(
    chain: &Chain<'_, 'a>,
    (module, environment): (&Module<'a>, &Environment<'a>),
    kept: &[Flow<'_>],
) -> Vec<Outsider<'a>> {
    let (program, step) = (chain.program, chain.entries.step.signature.name);
    let roots = chain.entries.names();
    let can_be_called = |function: &&Function| {
        let name = function.signature.name;
        let is_visible = function.linkage != Linkage::Static
            || program.facts.handlers.contains(&name)
            || environment.pointers.escaped_functions.contains(&name);
        is_visible && !roots.contains(&name) && !name.as_str().starts_with("cocompile_")
    };
    let all = program.unit.functions.iter().filter(can_be_called).filter(|_| !kept.is_empty());
    // One that calls the step writes all that the step does, so only its own stores count.
    let (callers, others): (Vec<_>, Vec<_>) =
        all.partition(|it| program.usage.reach([it.signature.name]).contains(&step));
    let traced = trace(chain, &others).unwrap_or_default();
    let outsider = |(at, function): (usize, &'a Function<'a>)| {
        let named = program.usage.assigned_by(function.signature.name, &roots);
        let is_written = |flow: &&Flow| {
            let path = environment.written_path(program, flow.0, flow.1).unwrap_or_default();
            let is_traced = |all: &FxHashSet<Part>| {
                part(module, environment, **flow).is_some_and(|it| all.contains(&it))
            };
            traced.get(at).is_some_and(is_traced)
                || named
                    .iter()
                    .any(|it| it.iter().zip(&path).all(|(a, b)| a == b) && !path.is_empty())
        };
        let name = |flow: &Flow| Name::new(&flow_name(module, flow.0, flow.1)).as_str();
        let names: crate::IndexSet<_> = kept.iter().filter(is_written).map(name).collect();
        Some(Outsider { function, flows: enumerate(names)? })
    };
    others.iter().copied().chain(callers).enumerate().filter_map(outsider).collect()
}

/// What each of `functions` writes, through pointers too.
fn trace<'a>(
    chain: &Chain<'_, 'a>,
    functions: &[&'a Function<'a>],
) -> Option<Vec<FxHashSet<Part>>> {
    if functions.is_empty() {
        return None;
    }
    let program = chain.program;
    let between = chain.entries.between.iter().chain(functions).copied().collect();
    let entries = Entries { between, ..*chain.entries };
    let (mut module, mut environment) = environment::run(chain.build, &entries);
    let definitions = &statements::run(program, &mut module, &mut environment).ok()?;
    jumps::run(&mut module);
    let writers = &Writers::new(program, &entries);
    let given = pointers::Given { program, writers, definitions, recursion_depth: 2 };
    pointers::run(given, &mut module, &mut environment).ok()?;
    fields::run(&mut module, &environment).ok()?;
    let (effects, tick) = (Effects::new(&module), &module.functions[module.tick].body);
    let written = |call: &environment::EntryCall| {
        let flag = Some(environment.owned[call.flag]);
        let at = tick.iter().position(|it| it.values().iter().any(|it| it.as_var() == flag));
        let writes = effects.of_statements(at.map_or(&[], |at| &tick[at..=at])).writes;
        let part = |var| part(&module, &environment, module.variables.origin(var));
        writes.into_iter().filter_map(part).collect()
    };
    Some(environment.objects.entries[chain.entries.between.len()..].iter().map(written).collect())
}
