//! The `init` pass: what init leaves in a variable becomes its start value. Where that is not a
//! constant, the first tick runs init to get it.

use super::inline::Renamer;
use crate::analysis::Effects;
use crate::analysis::values::Facts;
use crate::ast::Type;
use crate::plain::{
    Action, Body, Builder, Class, Module, Purpose, Storage, Var, Variable, each_body,
};
use cocompiler_source::{Name, Span};

/// Gives the variable that is true on the first tick.
pub(crate) fn run<'a>(module: &mut Module<'a>, facts: &Facts<'a>) -> Var {
    let (build, written) = (
        Builder { span: Span::NONE, ..module.build },
        Effects::new(module).of(module.init).writes.clone(),
    );
    // Init works on copies, so that the variables themselves can start as it leaves them.
    let is_renamed = |module: &Module<'_>, var| {
        (module.variables[var].is_lasting() && written.contains(&var)).then_some(Storage::Shared)
    };
    let mut renamer = Renamer { is_renamed, copies: crate::IndexMap::default() };
    for id in module.functions.reached_from(&[module.init]) {
        let mut body = std::mem::take(&mut module.functions[id].body);
        renamer.body(module, &mut body);
        // Nobody would look in the model for a check of init's constants.
        each_body(&mut body, &mut |list| {
            list.retain(
                |it| !matches!(it.action, Action::Claim(_, holds) if holds.truth() == Some(true)),
            )
        });
        module.functions[id].body = body;
    }
    let (mut before, mut after) = (Body::new(), Body::new());
    for (&var, &copy) in &renamer.copies {
        let class = module.variables[var].class();
        let start =
            if class == Some(Class::Input) { module.read(var) } else { module.start_of(var) };
        before.push(build.assign(module.read(copy), start));
        let variable = module.variables[var];
        match facts.after_init.get(&var) {
            _ if class == Some(Class::Input) => {}
            Some(start) => {
                let class =
                    if class == Some(Class::Fixed) { Class::Constant } else { Class::State };
                module.variables[var] =
                    Variable { start: Some(start), storage: Storage::Lasting(class), ..variable };
            }
            None => {
                module.variables[var].start = Some(build.any_value(variable.ty));
                after.push(build.assign(module.read(var), module.read(copy)));
            }
        }
        if variable.purpose == Purpose::Declared {
            module.variables[copy].name = Name::new(&format!("init_{}", variable.name));
            module.variables[copy].purpose = Purpose::Temporary;
        }
        after.push(build.stmt(Action::End(copy)));
    }
    let first = Variable::new(Name::new("first"), Type::Bool, Span::NONE, Purpose::Temporary);
    let first = module.variables.add(Variable {
        storage: Storage::Lasting(Class::State),
        start: Some(build.truth(true)),
        ..first
    });
    let init = [before, std::mem::take(&mut module.functions[module.init].body), after].concat();
    let mut start = build.branch(module.read(first), init, Body::new());
    start.push(build.assign(module.read(first), build.truth(false)));
    let tick = module.tick;
    super::inline::shift_labels(
        &mut start,
        super::inline::last_label(&module.functions[tick].body),
    );
    module.functions[tick].body.splice(0..0, start);
    first
}
