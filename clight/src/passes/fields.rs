//! The `fields` pass: makes a variable of each field of a struct. A local that is used as a whole
//! stays a record, and so does the result of the step.

use super::environment::{Environment, Origin, flow_name};
use crate::ast::Type;
use crate::limits::{Limit, MAX_FLOWS};
use crate::obstacle::{Cause, Obstacle};
use crate::plain::{
    Action, Body, Builder, E, Kind, Module, Stmt, Storage, Var, Variable, each_body, each_stmt,
};
use cocompiler_source::Name;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) fn run<'a>(
    module: &mut Module<'a>,
    environment: &Environment<'a>,
) -> Result<(), Obstacle> {
    let mut records = FxHashSet::default();
    records.extend(environment.origins.iter().filter(|it| *it.1 == Origin::Result).map(|it| *it.0));
    for id in module.live_functions() {
        let function = &module.functions[id];
        records.extend(function.params.iter().chain(&function.results));
        each_stmt(&function.body, &mut |stmt| {
            if let Action::Call(call) = &stmt.action {
                records.extend(&call.results);
            }
            stmt.values().into_iter().for_each(|value| note_wholes(module, value, &mut records));
        });
    }
    let mut splitter = Splitter { records, leaves: FxHashMap::default(), too_large: None };
    module.rewrite_bodies(|module, _, mut body| {
        each_body(&mut body, &mut |list| {
            *list = std::mem::take(list)
                .into_iter()
                .flat_map(|it| splitter.statement(module, it))
                .collect();
        });
        body
    });
    let too_large = splitter.too_large.map(|var| module.variables[var].span);
    too_large.map_or(Ok(()), |span| Err(Cause::Limit(Limit::Flows).at(span)))
}

/// Adds the private records whose whole value `expr` reads.
fn note_wholes<'a>(module: &Module<'a>, expr: E<'a>, records: &mut FxHashSet<Var>) {
    match expr.kind {
        Kind::Var(var) if module.variables[var].storage == Storage::Private => {
            _ = records.insert(var)
        }
        Kind::Field(whole, _) if fields(whole).is_some() => {}
        kind => kind.operands().for_each(|operand| note_wholes(module, operand, records)),
    }
}

/// The variable that `expr` is a part of, if only fields lead there.
fn fields(expr: E<'_>) -> Option<(Var, Vec<u32>)> {
    let Kind::Field(whole, at) = expr.kind else { return Some((expr.as_var()?, Vec::new())) };
    let (var, mut path) = fields(whole)?;
    path.push(at);
    Some((var, path))
}

struct Splitter {
    /// The variables that stay whole.
    records: FxHashSet<Var>,
    leaves: FxHashMap<(Var, Vec<u32>), Var>,
    too_large: Option<Var>,
}

impl Splitter {
    /// As [`fields`], for a variable that is split.
    fn split(&mut self, module: &Module<'_>, expr: E<'_>) -> Option<(Var, Vec<u32>)> {
        let is_split = |var: &Var| {
            matches!(module.variables[*var].ty, Type::Struct(_)) && !self.records.contains(var)
        };
        let (var, path) = fields(expr).filter(|(var, _)| is_split(var))?;
        if module.types().flows(module.variables[var].ty) > MAX_FLOWS {
            self.too_large = Some(var);
            return None;
        }
        Some((var, path))
    }

    fn leaf(&mut self, module: &mut Module<'_>, whole: Var, path: Vec<u32>) -> Var {
        *self.leaves.entry((whole, path)).or_insert_with_key(|(_, path)| {
            let (build, variable) = (module.build, module.variables[whole]);
            let ty =
                build.types.along(variable.ty, path).last().map_or(variable.ty, |part| part.ty);
            let start = variable
                .start
                .map(|start| path.iter().fold(start, |it, at| build.at(it.span).part(it, *at)));
            let (name, part_of) = (
                Name::new(&flow_name(module, whole, path)),
                Some((whole, &*build.arena.alloc_slice_copy(path))),
            );
            module.variables.add(Variable { name, ty, start, part_of, ..variable })
        })
    }

    fn expr<'a>(&mut self, module: &mut Module<'a>, expr: E<'a>) -> E<'a> {
        let build = module.build.at(expr.span);
        match self.split(module, expr) {
            None => build.map(expr, |operand| self.expr(module, operand)),
            Some(_) if !build.types.has_data(expr.ty) => build.zero(expr.ty),
            Some(_) if matches!(expr.ty, Type::Struct(_)) => {
                let parts = (0..build.types.count(expr.ty))
                    .map(|at| self.expr(module, build.part(expr, at)));
                build.aggregate(&parts.collect::<Vec<_>>(), expr.ty)
            }
            Some((whole, path)) => build.var(self.leaf(module, whole, path), &module.variables),
        }
    }

    fn statement<'a>(&mut self, module: &mut Module<'a>, mut stmt: Stmt<'a>) -> Body<'a> {
        let build = Builder { span: stmt.span, ..module.build };
        match stmt.action {
            Action::Unset(var) | Action::End(var)
                if self.split(module, module.read(var)).is_some() =>
            {
                let each = build.types.leaves(module.variables[var].ty).into_iter().map(|leaf| {
                    let (mut stmt, leaf) = (stmt.clone(), self.leaf(module, var, leaf.path));
                    stmt.vars_mut().into_iter().for_each(|var| *var = leaf);
                    stmt
                });
                each.collect()
            }
            Action::Assign(place, value)
                if matches!(place.ty, Type::Struct(_)) && self.split(module, place).is_some() =>
            {
                self.copy(module, build, place, value)
            }
            _ => {
                stmt.exprs_mut().into_iter().for_each(|expr| *expr = self.expr(module, expr));
                vec![stmt]
            }
        }
    }

    /// Assigns each field of a record.
    fn copy<'a>(
        &mut self,
        module: &mut Module<'a>,
        build: Builder<'a>,
        place: E<'a>,
        value: E<'a>,
    ) -> Body<'a> {
        let (mut value, mut body, mut stores) =
            (self.expr(module, value), Body::new(), Body::new());
        let mut hold = |module: &mut Module<'a>, value: E<'a>| {
            let copy = module.variables.temporary("held", value.ty, value.span);
            body.push(build.assign(module.read(copy), value));
            module.read(copy)
        };
        if !matches!(value.kind, Kind::Aggregate(_) | Kind::Zero | Kind::Var(_)) {
            value = hold(module, value);
        }
        let mut written = FxHashSet::default();
        for leaf in build.types.leaves(place.ty) {
            let [target, source] = [place, value]
                .map(|whole| leaf.path.iter().fold(whole, |it, at| build.part(it, *at)));
            let target = self.expr(module, target);
            let is_stale =
                source.any(&mut |part| part.as_var().is_some_and(|var| written.contains(&var)));
            stores.push(build.assign(target, if is_stale { hold(module, source) } else { source }));
            written.extend(target.as_var());
        }
        body.extend(stores);
        body
    }
}
