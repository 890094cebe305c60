//! Where each lasting variable gets its value from when a tick starts.

use super::{Sorter, Uses};
use crate::analysis::Writers;
use crate::ast::Linkage;
use crate::plain::{Class, Module, Purpose, Storage};

impl<'a> Sorter<'_, 'a> {
    /// Settles what does not depend on which statements can be reached.
    pub(crate) fn sort_early(&self, module: &mut Module<'a>) {
        for var in module.variables.all() {
            let variable = module.variables[var];
            if variable.is_lasting() && variable.purpose == Purpose::Declared {
                let is_fixed = self.has_linkage(module, var, Linkage::Static)
                    && !self.is_volatile(module, var)
                    && !self.writers_say(module, var, Writers::anywhere);
                let is_flow =
                    self.environment.origins.contains_key(&module.variables.origin(var).0);
                if is_flow
                    && variable.class() != Some(Class::State)
                    && self.is_listed(module, &self.program.options.as_input, var)
                {
                    module.variables[var].storage = Storage::Lasting(Class::Input);
                } else if is_fixed {
                    module.variables[var].storage = Storage::Lasting(Class::Constant);
                }
            }
        }
    }

    pub(crate) fn sort(&self, module: &mut Module<'a>, uses: &Uses) {
        for var in module.variables.all().filter(|var| uses.has(*var)) {
            let variable = module.variables[var];
            let is_flow = variable.purpose == Purpose::Declared
                && self.environment.origins.contains_key(&module.variables.origin(var).0);
            let is_kept = || self.is_listed(module, &self.program.options.as_const, var);
            let class = match variable.class() {
                Some(Class::Undecided) if uses.step.writes.contains(&var) => Class::State,
                Some(Class::Undecided)
                    if is_flow && self.is_volatile(module, var) && !is_kept() =>
                {
                    Class::Input
                }
                Some(Class::Undecided) if uses.init.writes.contains(&var) => Class::Fixed,
                Some(Class::Undecided)
                    if !is_flow
                        || is_kept()
                        || self.has_linkage(module, var, Linkage::Static)
                            && !self.writers_say(module, var, Writers::outside)
                        || self.global(module, var).is_some_and(|it| it.init.is_some())
                            && !uses.step.reads.contains(&var) =>
                {
                    Class::Constant
                }
                Some(Class::Undecided) => Class::Input,
                _ => continue,
            };
            module.variables[var].storage = Storage::Lasting(class);
        }
    }
}
