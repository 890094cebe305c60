//! Writes a module that is in single assignment as canonical C.

mod constants;
mod locals;
mod names;
mod nodes;
mod snapshot;
mod statements;
mod tree;
mod types;

pub(crate) use snapshot::write as snapshot;
pub(crate) use tree::Tree;

use crate::ast::{Type, Unit};
use crate::plain::{Action, E, FunctionId, INT, Kind, Module, any_stmt, each_stmt};
use cocompiler_source::Name;
use constants::Constants;
use names::{Names, plain};
use rustc_hash::{FxHashMap, FxHashSet};
use statements::{Callee, Writer};
use types::Declarations;

/// Each expression of a function that is not part of another, with the type that would suit it.
fn expressions<'a>(module: &Module<'a>, id: FunctionId) -> Vec<(E<'a>, Option<Type<'a>>)> {
    let function = &module.functions[id];
    let mut all: Vec<_> =
        function.memories.iter().flat_map(|it| [(it.start, None), (it.next, None)]).collect();
    each_stmt(&function.body, &mut |stmt| {
        all.extend(stmt.values().into_iter().map(|value| (value, None)));
        if let Action::Switch(subject, arms) = &stmt.action {
            let wish = Some(module.build.without_widening(subject).ty);
            all.extend(arms.iter().flat_map(|arm| &arm.labels).map(|label| (*label, wish)));
        }
    });
    all
}

/// Adds the enums that a constant in `expr` has no enumerator of, as zero may not be.
fn find_nameless<'a>(module: &Module<'a>, expr: E<'a>, numeric: &mut FxHashSet<Name>) {
    let types = module.types();
    match (expr.kind, expr.ty) {
        (_, Type::Enum(tag))
            if expr.int().is_some_and(|it| types.enumerator(tag, it).is_none()) =>
        {
            _ = numeric.insert(tag)
        }
        (Kind::Named(_, value), _) => find_nameless(module, value, numeric),
        (Kind::Zero, Type::Array(..)) => find_nameless(module, module.build.part(expr, 0), numeric),
        (Kind::Zero, ty) => (0..types.count(ty))
            .for_each(|at| find_nameless(module, module.build.part(expr, at), numeric)),
        (kind, _) => kind.operands().for_each(|operand| find_nameless(module, operand, numeric)),
    }
}

/// How each function is called. The main node is named first.
fn callees(
    module: &Module<'_>,
    functions: &[FunctionId],
    rounds: &FxHashSet<FunctionId>,
    mut names: Names<'_>,
) -> FxHashMap<FunctionId, Callee> {
    let mut namesakes = FxHashMap::<Name, usize>::default();
    functions.iter().for_each(|id| *namesakes.entry(module.functions[*id].name).or_default() += 1);
    let (main, mut callees) = (
        names.local(plain(module.functions[module.tick].name)),
        FxHashMap::<FunctionId, Callee>::default(),
    );
    for &id in functions {
        let function = &module.functions[id];
        let (own, first) = (
            plain(function.name),
            function
                .results
                .iter()
                .map(|var| module.variables[*var])
                .find(|it| it.name.as_str() != "more"),
        );
        let name = match (
            own.strip_suffix("_round")
                .filter(|_| rounds.contains(&id) && namesakes[&function.name] > 1),
            first,
        ) {
            _ if id == module.tick => main,
            (Some(stem), Some(first)) => {
                // Loops that compute one variable are told apart by what they read.
                let name = |var: &crate::plain::Var| {
                    module.variables[*var].name.as_str().trim_end_matches("_item")
                };
                let result = first.name.as_str().trim_end_matches("_item");
                let others = function
                    .params
                    .iter()
                    .skip(1)
                    .map(name)
                    .filter(|it| *it != result)
                    .map(|it| format!("{stem}_{result}_{it}_round"));
                let mut wanted = [format!("{stem}_{result}_round")].into_iter().chain(others);
                wanted.find_map(|it| names.exactly(&it)).unwrap_or_else(|| names.local(own))
            }
            _ => names.local(own),
        };
        let has_instance = any_stmt(&function.body, &mut |stmt| {
            stmt.callee().is_some_and(|it| callees[&it].has_memory)
        });
        callees.insert(
            id,
            Callee {
                name,
                has_memory: id == module.tick || has_instance || !function.memories.is_empty(),
            },
        );
    }
    callees
}

/// Gives the unit, and the names that the `ports` of the main node get in it. Each of those says
/// whether it is a parameter of the C.
pub(crate) fn canonical<'a, 'o>(
    tree: Tree<'o>,
    module: &Module<'a>,
    ports: &[(Name, bool)],
) -> (Unit<'o>, Vec<Name>) {
    let (build, functions) = (module.build, module.functions.reached_from(&[module.tick]));
    let all: Vec<_> = functions.iter().flat_map(|id| expressions(module, *id)).collect();
    let (mut numeric, mut constants, mut rounds) =
        (module.numeric_enums.clone(), Constants::default(), FxHashSet::default());
    all.iter().for_each(|(expr, _)| find_nameless(module, expr, &mut numeric));

    // The order in which names are claimed is the order of precedence.
    let (mut types, mut node_names) =
        (Declarations::new(build.types, numeric, tree), Names::default());
    all.iter().for_each(|(expr, _)| expr.each(&mut |part| constants.note_function(tree, part)));
    for name in constants.prototypes.keys() {
        types.names.reserve(*name);
        node_names.reserve(*name);
    }
    let main_ports = types.names.interface(ports);
    for function in functions.iter().map(|id| &module.functions[*id]) {
        function
            .params
            .iter()
            .chain(&function.results)
            .for_each(|var| _ = types.lower(module.variables[*var].ty));
        each_stmt(&function.body, &mut |stmt| {
            rounds.extend(stmt.callee().filter(|_| matches!(stmt.action, Action::Iterate(_))))
        });
    }
    let mut lower = |part: E<'a>| _ = build.types.has_data(part.ty).then(|| types.lower(part.ty));
    all.iter().for_each(|(expr, _)| expr.each(&mut lower));
    all.iter().for_each(|(expr, wish)| constants.note(build, &types, expr, *wish));
    let globals = constants.declare(build, &mut types, tree);

    let (callees, all_names) =
        (callees(module, &functions, &rounds, node_names), std::mem::take(&mut types.names));
    let (shared_names, mut states, mut written) =
        (all_names.without(&main_ports), Vec::new(), Vec::new());
    for id in functions {
        let mut names = Names::inside(if id == module.tick { &all_names } else { &shared_names });
        let ports = match id == module.tick {
            true => main_ports.clone(),
            false => names.interface(&locals::port_names(
                module,
                &module.functions[id],
                rounds.contains(&id),
            )),
        };
        let (places, instances, labels) = Default::default();
        let (types, constants, callees, counter) =
            (&mut types, &constants, &callees, tree.zero(INT));
        let node = nodes::write(
            Writer { module, types, constants, callees, tree, places, instances, counter, labels },
            id,
            names,
            &ports,
        );
        states.extend(node.state);
        written.extend(node.functions);
    }
    let unit = Unit {
        types: tree.list(&[types.types, states].concat()),
        globals: tree.list(&globals),
        prototypes: tree.list(&Vec::from_iter(constants.prototypes.into_values())),
        functions: tree.list(&written),
    };
    (unit, main_ports)
}
