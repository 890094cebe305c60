//! Sorts the lasting variables into inputs, outputs, state and constants, and says what that takes
//! for granted.

mod assumptions;
mod classes;
mod fixed;
mod interface;

pub(crate) use assumptions::Liveness;
pub(crate) use interface::Interface;

use crate::analysis::{Effects, Entries, Footprint, Program, Writers};
use crate::ast::{Global, Linkage, Qualifier};
use crate::options::NamePattern;
use crate::passes::environment::{Environment, is_listed};
use crate::plain::{Module, Var};

/// What the sorting goes by.
#[derive(Clone, Copy)]
pub(crate) struct Sorter<'s, 'a> {
    pub program: &'s Program<'a>,
    pub entries: &'s Entries<'a>,
    pub writers: &'s Writers,
    pub environment: &'s Environment<'a>,
}

/// The lasting variables that init and the step use, before any pass drops what nothing needs.
pub(crate) struct Uses {
    init: Footprint,
    step: Footprint,
}

impl Uses {
    pub(crate) fn new(module: &Module<'_>) -> Self {
        let effects = Effects::new(module);
        Self { init: effects.of(module.init).clone(), step: effects.of(module.tick).clone() }
    }

    fn has(&self, var: Var) -> bool {
        [&self.init, &self.step]
            .iter()
            .any(|it| it.reads.contains(&var) || it.writes.contains(&var))
    }
}

impl<'a> Sorter<'_, 'a> {
    fn global(&self, module: &Module<'a>, var: Var) -> Option<&'a Global<'a>> {
        self.environment.global(self.program, module.variables.origin(var).0)
    }

    fn has_linkage(&self, module: &Module<'a>, var: Var, linkage: Linkage) -> bool {
        self.global(module, var).is_some_and(|global| global.linkage == linkage)
    }

    fn is_const(&self, module: &Module<'a>, var: Var) -> bool {
        self.global(module, var).is_some_and(|global| global.decl.qualifier == Qualifier::Const)
    }

    pub(crate) fn is_volatile(&self, module: &Module<'a>, var: Var) -> bool {
        let (whole, path) = module.variables.origin(var);
        let fields = module
            .types()
            .along(module.variables[whole].ty, path)
            .into_iter()
            .map(|it| it.qualifier);
        fields
            .chain(self.global(module, var).map(|it| it.decl.qualifier))
            .any(|it| it == Qualifier::Volatile)
            || self
                .environment
                .pointers
                .volatile
                .iter()
                .any(|it| it.0 == whole && path.starts_with(&it.1))
    }

    fn is_listed(&self, module: &Module<'a>, patterns: &[NamePattern], var: Var) -> bool {
        let (whole, path) = module.variables.origin(var);
        is_listed(module, patterns, whole, path)
    }

    /// Whether `test` holds of the part of a global that `var` is.
    fn writers_say(
        &self,
        module: &Module<'a>,
        var: Var,
        test: fn(&Writers, &[cocompiler_source::Name]) -> bool,
    ) -> bool {
        let (whole, path) = module.variables.origin(var);
        self.environment
            .written_path(self.program, whole, path)
            .is_some_and(|path| test(self.writers, &path))
    }
}
