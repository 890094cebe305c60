//! The `lengths` pass: ends each open array after the last element that is used. Each element of
//! one that stands for the calls of a function becomes a flow of its own.

use super::bytes::{run_one, select};
use super::environment::{CallFlow, Environment, External};
use crate::analysis::values::Facts;
use crate::analysis::{Program, written_name};
use crate::ast::Type;
use crate::plain::{
    Action, Body, Builder, E, Kind, Module, Purpose, Var, Variable, each_body, map_exprs,
};
use cocompiler_source::{Name, Span};
use rustc_hash::FxHashMap;

pub(crate) fn run<'a>(
    program: &Program<'a>,
    module: &mut Module<'a>,
    environment: &mut Environment<'a>,
    facts: &Facts<'a>,
) {
    let build = Builder { span: Span::NONE, ..module.build };
    let extent = |var: Var| facts.extents.get(&var).copied();
    for &var in &environment.owned {
        if let Variable { is_open: true, ty: Type::Array(element, _), .. } = module.variables[var] {
            module.variables[var].ty = build.array_of(*element, extent(var).unwrap_or(1));
            module.variables[var].is_open = false;
        }
    }
    let (mut elements, mut resets) = (FxHashMap::<Var, Vec<Var>>::default(), Body::new());
    for (function, external) in &mut environment.calls.0 {
        let callback = environment.pointers.callbacks.get(function);
        let params: Vec<_> = match callback {
            Some(callback) => program.facts.callback_parameters(&callback.decl).to_vec(),
            None => program
                .signature(*function)
                .iter()
                .flat_map(|it| it.params)
                .map(|it| it.name)
                .collect(),
        };
        for (&flow, &(array, ty)) in &external.arrays {
            for nth in 0..extent(array).unwrap_or(0) as usize {
                let name = Name::new(&flow_name(program, external, &params, (nth, flow)));
                let var = module.variables.add(Variable {
                    name,
                    ty,
                    is_open: false,
                    purpose: Purpose::Declared,
                    ..module.variables[array]
                });
                resets.extend(
                    (flow == CallFlow::Made)
                        .then(|| build.assign(module.read(var), build.truth(false))),
                );
                elements.entry(array).or_default().push(var);
                external.flows.push((nth, flow, var));
            }
        }
    }
    module.rewrite_bodies(|module, _, mut body| {
        let ways =
            |place: E<'a>| {
                let Kind::Index(array, index) = place.kind else { return None };
                let (build, all) = (build.at(place.span), elements.get(&array.as_var()?)?);
                Some(Vec::from_iter(all.iter().zip(0..).map(|(var, nth)| {
                    (build.equals(index, nth), build.var(*var, &module.variables))
                })))
            };
        each_body(&mut body, &mut |list| {
            for stmt in std::mem::take(list) {
                let build = build.at(stmt.span);
                match stmt.action {
                    Action::Assign(place, value) if let Some(ways) = ways(place) => {
                        list.extend(run_one(
                            build,
                            ways.into_iter()
                                .map(|(test, it)| (test, vec![build.assign(it, value)]))
                                .collect(),
                        ));
                    }
                    _ => list.push(stmt),
                }
            }
        });
        map_exprs(&mut body, &mut |expr| {
            build.substitute(expr, &mut |part| match part.as_var() {
                Some(var) => Some(build.at(part.span).var(var, &module.variables)),
                None => select(build, ways(part)?),
            })
        });
        body
    });
    let tick = module.tick;
    module.functions[tick].body.splice(0..0, resets);
}

/// `f` for the first call, then `f_2`, and after that what is kept of it.
fn flow_name<'a>(
    program: &Program<'a>,
    external: &External<'a>,
    params: &[Name],
    (nth, flow): (usize, CallFlow),
) -> String {
    let name = written_name(external.name);
    let stem = if nth == 0 { name.to_owned() } else { format!("{name}_{}", nth + 1) };
    let argument = |at: usize| {
        let param = params.get(at).copied().map(written_name);
        match param.filter(|it| !it.is_empty() && !it.starts_with("cocompile")) {
            Some(param) => format!("{stem}_{}", param.trim_start_matches('_')),
            None => format!("{stem}_arg{}", at + 1),
        }
    };
    match flow {
        CallFlow::Result => stem,
        CallFlow::InitResult => format!("init_{stem}"),
        CallFlow::Made => format!("{stem}_called"),
        CallFlow::Argument(at) => argument(at),
        CallFlow::Shown(at, leaf) | CallFlow::Given(at, leaf) => {
            let labels =
                external.fields(program.types, at, leaf).into_iter().filter_map(|it| it.label());
            labels.fold(argument(at), |name, field| format!("{name}_{field}"))
        }
    }
}
