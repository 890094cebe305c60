//! The `registers` pass: what the hardware gives for a register, and what the step stores there,
//! become variables of their own.

use super::environment::{Environment, is_listed};
use crate::analysis::{Effects, Program};
use crate::ast::Type;
use crate::boundary::Place;
use crate::plain::{
    Action, Body, Builder, Class, E, Module, Purpose, Storage, Var, Variable, each_body, map_exprs,
};
use cocompiler_source::{Name, Span};

/// The variables that stand for one register that is written.
struct Split {
    /// What a read gives: the input, until this tick writes it.
    current: Var,
    /// The last value written, and whether this tick wrote it.
    outputs: Option<[Var; 2]>,
}

pub(crate) fn run<'a>(
    program: &Program<'a>,
    module: &mut Module<'a>,
    environment: &mut Environment<'a>,
) {
    if program.facts.registers.is_empty() {
        return;
    }
    let (effects, build) = (Effects::new(module), Builder { span: Span::NONE, ..module.build });
    let (in_init, in_tick) = (&effects.of(module.init).writes, &effects.of(module.tick).writes);
    let (mut splits, roots) = (crate::IndexMap::default(), [module.init, module.tick]);
    let mut prologues = [Body::new(), Body::new()];
    for &var in in_init.union(in_tick) {
        let ((whole, path), register) = (module.variables.origin(var), module.variables[var]);
        let Some(global) = environment.global(program, whole).map(|it| it.decl) else { continue };
        if !program.facts.registers.contains_key(&global.name)
            || register.purpose != Purpose::Declared
            || is_listed(module, &program.options.as_const, whole, path)
        {
            continue;
        }
        module.variables[var].storage = Storage::Lasting(Class::Input);
        let mut add = |name, ty, purpose, storage| {
            let variable = Variable::new(name, ty, register.span, purpose);
            module.variables.add(Variable { storage, ..variable })
        };
        let current = add(register.name, register.ty, Purpose::Temporary, Storage::Shared);
        let flag = Name::new(&format!("{}_written", register.name));
        let outputs = in_tick.contains(&var).then(|| {
            [(register.name, register.ty), (flag, Type::Bool)]
                .map(|(name, ty)| add(name, ty, Purpose::Declared, Storage::Lasting(Class::State)))
        });
        for (root, prologue) in roots.iter().zip(&mut prologues) {
            let is_read = effects.of(*root).reads.contains(&var);
            prologue.extend(is_read.then(|| build.assign(module.read(current), module.read(var))));
        }
        if let Some([stored, written]) = outputs {
            let parts = module.types().along(global.ty, path);
            let fields: Vec<_> = parts.iter().filter_map(|part| part.name).collect();
            environment.registers.push((stored, Place::Stored(global.name, fields.clone())));
            environment.registers.push((written, Place::Written(global.name, fields)));
            prologues[1].push(build.assign(module.read(written), build.truth(false)));
        }
        splits.insert(var, Split { current, outputs });
    }
    module.rewrite_bodies(|module, _, mut body| {
        let rename = |expr: E<'a>, to: &dyn Fn(&Split) -> Var| {
            build.substitute(expr, &mut |part| {
                Some(build.at(part.span).var(to(splits.get(&part.as_var()?)?), &module.variables))
            })
        };
        each_body(&mut body, &mut |list| {
            for stmt in std::mem::take(list) {
                let build = build.at(stmt.span);
                if let Action::Assign(place, value) = stmt.action
                    && let Some(root) = place.root()
                    && let Some([stored, written]) = splits.get(&root).and_then(|it| it.outputs)
                {
                    let output = with_root(build, place, module.read(stored));
                    list.push(build.assign(output, value));
                    list.push(build.assign(place, output));
                    list.push(build.assign(module.read(written), build.truth(true)));
                } else {
                    list.push(stmt);
                }
            }
        });
        map_exprs(&mut body, &mut |expr| rename(expr, &|split| split.current));
        body
    });
    for (root, prologue) in roots.into_iter().zip(prologues) {
        module.functions[root].body.splice(0..0, prologue);
    }
}

/// The same element or field of another variable.
fn with_root<'a>(build: Builder<'a>, place: E<'a>, root: E<'a>) -> E<'a> {
    use crate::plain::Kind;
    match place.kind {
        Kind::Index(array, index) => build.index(with_root(build, array, root), index),
        Kind::Field(whole, at) => build.part(with_root(build, whole, root), at),
        _ => root,
    }
}
