//! Gives flows the values that `--as-const NAME=VALUE` asks for.

use super::{Sorter, Uses};
use crate::ast::Type;
use crate::boundary::Place;
use crate::options::Fixed;
use crate::plain::{Class, E, Module, Storage, Var};
use crate::target::Number;
use cocompiler_source::{Diagnostic, Span};

impl<'a> Sorter<'_, 'a> {
    fn fixed_value(&self, module: &Module<'a>, var: Var) -> Option<&Fixed> {
        let name = module.variables[var].name.as_str();
        self.program.options.fixed.iter().rfind(|it| it.name.matches(name))
    }

    pub(crate) fn fix_values(&self, module: &mut Module<'a>) -> Result<(), Diagnostic> {
        if self.program.options.fixed.is_empty() {
            return Ok(());
        }
        let uses = Uses::new(module);
        let flows = self.flows(module, &uses);
        for fixed in &self.program.options.fixed {
            if !flows.iter().any(|it| fixed.name.matches(module.variables[it.0].name.as_str())) {
                let message =
                    format!("--as-const names `{}`, which is no flow of the module", fixed.name);
                return Err(Diagnostic::error(Span::NONE, message));
            }
        }
        for (var, place) in flows {
            let Some(Fixed { value, .. }) = self.fixed_value(module, var) else { continue };
            let crate::plain::Variable { name, ty, span, .. } = module.variables[var];
            if place == Place::Result
                || [&uses.init, &uses.step].iter().any(|it| it.writes.contains(&var))
            {
                let message =
                    format!("--as-const gives `{name}` a value, but the module writes it");
                return Err(Diagnostic::error(span, message).with_help("leave it out"));
            }
            let start = parse(module, value, ty).ok_or_else(|| {
                Diagnostic::error(span, format!("`{value}` is not a value that `{name}` can have"))
            })?;
            module.variables[var].start = Some(start);
            module.variables[var].storage = Storage::Lasting(Class::Constant);
        }
        Ok(())
    }

    /// Each flow that was given a value.
    pub(super) fn fixed(&self, module: &Module<'a>) -> Vec<(Var, Place, Number)> {
        let fixed = |var| {
            self.fixed_value(module, var)?;
            Some((var, self.place(module, var)?.1, module.variables[var].start?.known?))
        };
        let is_constant = |var: &Var| module.variables[*var].class() == Some(Class::Constant);
        module.variables.all().filter(is_constant).filter_map(fixed).collect()
    }
}

fn parse<'a>(module: &Module<'a>, text: &str, ty: Type<'a>) -> Option<E<'a>> {
    let (build, types) = (module.build, module.types());
    let value = match (ty, text) {
        (Type::Float(_), _) => return text.parse().ok().map(|it| build.float(it, ty)),
        (Type::Bool, "true" | "1") => return Some(build.truth(true)),
        (Type::Bool, "false" | "0") => return Some(build.truth(false)),
        (Type::Enum(tag), _) => {
            let is_meant = |it: &(i128, _)| text.parse() == Ok(it.0);
            types.enumerators(tag).find(|it| it.1.as_str() == text || is_meant(it))?.0
        }
        (Type::Int(_), _) => match text.strip_prefix("0x") {
            Some(digits) => i128::from_str_radix(digits, 16).ok()?,
            None => text.parse().ok()?,
        },
        _ => return None,
    };
    types.storable(ty).contains(value).then(|| build.int(value, ty))
}
