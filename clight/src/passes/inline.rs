//! The `inline` pass: puts the body of a function in place of a call, where a node would say less
//! than its body does.

use crate::plain::{
    Action, Body, Builder, Call, E, Function, FunctionId, Kind, Module, Purpose, Storage, Var,
    any_stmt, each_body, each_stmt, size_of,
};
use rustc_hash::FxHashMap;

/// A larger function stays one, even if it only moves values.
const MAX_SIZE_COPIED: usize = 200;

/// Inlines the step, init, and the helpers that only move values.
pub(crate) fn run(module: &mut Module<'_>) {
    inline_where(module, |module, caller, call, is_direct| {
        let is_entry = is_direct && (caller == module.init || caller == module.tick);
        is_entry || only_moves(&module.functions[call.callee])
    });
}

/// Inlines the copies of a function that calls itself, where each is called once.
pub(crate) fn recursion(module: &mut Module<'_>) {
    let sites = call_counts(module);
    inline_where(module, |module, _, call, _| {
        module.functions[call.callee].is_recursive && sites[&call.callee] == 1
    });
}

/// How many statements call each function.
pub(crate) fn call_counts(module: &Module<'_>) -> FxHashMap<FunctionId, usize> {
    let mut counts = FxHashMap::default();
    for id in module.live_functions() {
        each_stmt(&module.functions[id].body, &mut |stmt| {
            stmt.callee().into_iter().for_each(|callee| *counts.entry(callee).or_default() += 1);
        });
    }
    counts
}

fn only_moves(function: &Function<'_>) -> bool {
    let computes = |value: E| {
        value.any(&mut |part| {
            matches!(
                part.kind,
                Kind::Unary(..) | Kind::Binary(..) | Kind::Conditional(..) | Kind::Math(..)
            ) && part.known.is_none()
        })
    };
    let does_more = any_stmt(&function.body, &mut |stmt| match stmt.action {
        Action::Assign(place, value) => computes(value) || computes(place),
        Action::Unset(_)
        | Action::End(_)
        | Action::Goto(_)
        | Action::Label(_)
        | Action::Trap(_) => false,
        _ => true,
    });
    !does_more && size_of(&function.body) <= MAX_SIZE_COPIED
}

/// `is_wanted` is told the caller, the call, and whether the environment makes it.
fn inline_where<'a>(
    module: &mut Module<'a>,
    is_wanted: impl Fn(&Module<'a>, FunctionId, &Call<'a>, bool) -> bool,
) {
    module.rewrite_bodies(|module, caller, mut body| {
        let mut labels = last_label(&body);
        each_body(&mut body, &mut |list| {
            for stmt in std::mem::take(list) {
                match &stmt.action {
                    Action::Call(call) if is_wanted(module, caller, call, stmt.span.is_none()) => {
                        let build = Builder { span: stmt.span, ..module.build };
                        list.extend(expand(module, build, call, &mut labels));
                    }
                    _ => list.push(stmt),
                }
            }
        });
        body
    });
}

pub(super) fn last_label(body: &Body<'_>) -> u32 {
    let mut last = 0;
    each_stmt(body, &mut |stmt| {
        if let Action::Label(label) = stmt.action {
            last = last.max(label.number);
        }
    });
    last
}

pub(super) fn shift_labels(body: &mut Body<'_>, by: u32) {
    each_body(body, &mut |list| {
        for stmt in list {
            if let Action::Goto(label) | Action::Label(label) = &mut stmt.action {
                label.number += by;
            }
        }
    });
}

/// Gives the variables that `is_renamed` picks new numbers, in the order that they are met.
pub(crate) struct Renamer<F> {
    pub is_renamed: F,
    pub copies: crate::IndexMap<Var, Var>,
}

impl<F: Fn(&Module<'_>, Var) -> Option<Storage>> Renamer<F> {
    pub(crate) fn var(&mut self, module: &mut Module<'_>, var: Var) -> Var {
        let Some(storage) = (self.is_renamed)(module, var) else { return var };
        *self.copies.entry(var).or_insert_with(|| {
            let copy = module.variables.like(var);
            module.variables[copy].storage = storage;
            copy
        })
    }

    pub(crate) fn body<'a>(&mut self, module: &mut Module<'a>, body: &mut Body<'a>) {
        let build = module.build;
        each_body(body, &mut |list| {
            for stmt in list {
                stmt.vars_mut().into_iter().for_each(|var| *var = self.var(module, *var));
                for expr in stmt.exprs_mut() {
                    *expr = build.substitute(expr, &mut |part| {
                        let var = self.var(module, part.as_var()?);
                        Some(build.at(part.span).var(var, &module.variables))
                    });
                }
                if let Action::Loop(repeated) = &mut stmt.action {
                    let starts: Vec<_> = repeated
                        .starts
                        .iter()
                        .map(|(var, start)| (self.var(module, *var), *start))
                        .collect();
                    repeated.starts = build.arena.alloc_slice_copy(&starts);
                }
            }
        });
    }
}

fn expand<'a>(
    module: &mut Module<'a>,
    build: Builder<'a>,
    call: &Call<'a>,
    labels: &mut u32,
) -> Body<'a> {
    let Function { params, results, mut body, .. } = module.functions[call.callee].clone();
    let is_renamed = |module: &Module<'_>, var| {
        Some(module.variables[var].storage).filter(|it| *it == Storage::Private)
    };
    let mut renamer = Renamer { is_renamed, copies: crate::IndexMap::default() };
    renamer.body(module, &mut body);
    shift_labels(&mut body, *labels);
    *labels = last_label(&body).max(*labels);
    let mut moves = Body::new();
    for (param, arg) in params.iter().zip(&call.args) {
        let param = renamer.var(module, *param);
        // The caller's name for the value says more than that of the parameter.
        if module.variables[param].purpose == Purpose::Declared && !build.span.is_none() {
            module.variables[param].purpose = Purpose::Temporary;
        }
        moves.push(build.assign(module.read(param), arg));
    }
    moves.extend(body);
    for (result, given) in call.results.iter().zip(results) {
        let given = renamer.var(module, given);
        moves.push(build.assign(module.read(*result), module.read(given)));
    }
    moves
}
