//! The `single assignment` pass: each variable is set once on a path, inside the blocks that the
//! author wrote. What a function reads and writes of other variables become its parameters and its
//! results, the state that it owns becomes its memories, and the body of a loop becomes a function.

mod values;
mod versions;

use crate::analysis::{Effects, Owners};
use crate::plain::{Builder, Class, Function, FunctionId, Memory, Module, Purpose, Var};
use cocompiler_source::{Name, Span};
use rustc_hash::FxHashMap;
use versions::Versions;

/// The variables that the parameters and the results of a function stand for, after those that it
/// had.
#[derive(Clone, Default)]
struct Interface {
    reads: Vec<Var>,
    writes: Vec<Var>,
    /// The parameters as the author has them, where an object stands for the pointer to it.
    order: Vec<usize>,
}

/// What holds for all functions.
struct Shared<'s> {
    effects: &'s Effects,
    interfaces: FxHashMap<FunctionId, Interface>,
}

/// The parameters of the tick become `inputs`, and its results `outputs`.
pub(crate) fn run(
    module: &mut Module<'_>,
    effects: &Effects,
    owners: &Owners,
    inputs: &[Var],
    outputs: &[Var],
) {
    let mut shared = Shared { effects, interfaces: FxHashMap::default() };
    for id in module.functions.reached_from(&[module.tick]) {
        let footprint = effects.of(id);
        let mut used: Vec<_> = footprint.reads.union(&footprint.writes).copied().collect();
        // Copies of one function list theirs alike, whatever objects they were made for.
        used.sort_by_cached_key(|var| {
            (handed_as(module, id, *var).map_or((usize::MAX, Vec::new()), |it| it.0), *var)
        });
        let (interface, kept): (Interface, Vec<_>) = if id == module.tick {
            let is_kept = |var: &Var| {
                matches!(module.variables[*var].class(), Some(Class::State | Class::Fixed))
            };
            used.extend(outputs.iter().filter(|var| !footprint.writes.contains(var)));
            (
                Interface {
                    reads: inputs.to_vec(),
                    writes: outputs.to_vec(),
                    order: (0..inputs.len()).collect(),
                },
                used.into_iter().filter(is_kept).collect(),
            )
        } else {
            let is_own = |var: &Var| owners.get(var) == Some(&id);
            let is_given = |var: &Var| {
                module.variables[*var].class() != Some(Class::Constant)
                    || handed_as(module, id, *var).is_some()
            };
            let reads: Vec<_> =
                used.iter().copied().filter(|var| !is_own(var) && is_given(var)).collect();
            let writes =
                used.iter().copied().filter(|var| footprint.writes.contains(var)).collect();
            let own = module.functions[id].params.len();
            let mut order: Vec<_> = (0..own + reads.len()).collect();
            order.sort_by_key(|at| {
                at.checked_sub(own).map_or(*at, |read| {
                    handed_as(module, id, reads[read]).map_or(usize::MAX, |it| it.0.0)
                })
            });
            (Interface { reads, writes, order }, used.into_iter().filter(is_own).collect())
        };
        module.functions[id] = convert(module, &shared, id, &interface, &kept);
        shared.interfaces.insert(id, interface);
    }
}

/// Where among the objects that a function is handed `var` is, and what it would call it.
fn handed_as(module: &Module<'_>, id: FunctionId, var: Var) -> Option<((usize, Vec<u32>), String)> {
    let (function, (whole, path)) = (&module.functions[id], module.variables.origin(var));
    let alias =
        function.aliases.iter().find(|it| it.object == whole && path.starts_with(&it.fields))?;
    let parts = module.types().along(module.variables[whole].ty, path);
    let fields: Vec<_> = parts[alias.fields.len()..]
        .iter()
        .filter_map(|part| part.label())
        .map(Name::as_str)
        .collect();
    // With one object, its fields need not say whose they are.
    let is_taken = |name: &str| {
        function.params.iter().any(|param| module.variables[*param].name.as_str() == name)
    };
    let name = match fields.join("_") {
        field if field.is_empty() => alias.name.to_string(),
        field if function.aliases.len() == 1 && !is_taken(&field) => field,
        field => format!("{}_{field}", alias.name),
    };
    let is_index = module.variables[var].purpose == Purpose::Address
        && module.variables[var].name.as_str().ends_with("_index");
    Some((
        (alias.position, path[alias.fields.len()..].to_vec()),
        if is_index { name + "_index" } else { name },
    ))
}

fn convert<'a>(
    module: &mut Module<'a>,
    shared: &Shared<'_>,
    id: FunctionId,
    interface: &Interface,
    kept: &[Var],
) -> Function<'a> {
    let (build, is_tick) = (Builder { span: Span::NONE, ..module.build }, id == module.tick);
    let (body, old) =
        (std::mem::take(&mut module.functions[id].body), module.functions[id].clone());
    let all = interface.reads.iter().chain(&interface.writes).chain(kept);
    let names =
        all.filter_map(|var| Some((*var, Name::new(&handed_as(module, id, *var)?.1)))).collect();
    let results = [&old.results[..], &interface.writes].concat();
    let mut versions =
        Versions::new(module, shared, old.name, names, &body, &[&results[..], kept].concat());
    let mut function = Function::new(old.name, old.span);
    for &var in old.params.iter().chain(&interface.reads) {
        let param = versions.enter(var);
        function.params.push(param);
        // The caller's value is cut to the width of a bit-field as it is stored there.
        if let Some(bits) = versions.module.bits_of(var).filter(|_| is_tick) {
            let value = build.truncate(versions.module.read(param), Some(bits));
            versions.assign(var, value, Span::NONE);
        }
    }
    function.params = interface.order.iter().map(|at| function.params[*at]).collect();
    let lasts: Vec<_> = kept.iter().map(|var| versions.enter(*var)).collect();
    versions.statements(&body);
    function.results = results.iter().map(|var| versions.leave(*var)).collect();
    let given: FxHashMap<_, _> = results.iter().zip(function.results.clone()).collect();
    for (var, last) in kept.iter().zip(lasts) {
        let mut next = versions.get(*var);
        if versions.module.variables[*var].purpose != Purpose::Temporary {
            let holder = given.get(var).copied().unwrap_or_else(|| versions.leave(*var));
            next = versions.module.read(holder);
        }
        function.memories.push(Memory { last, next, start: versions.module.start_of(*var) });
    }
    Function { body: versions.finish(), ..function }
}
