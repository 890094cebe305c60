//! The passes, in their order.

use super::judge::{NAMED_VALUES, Verdict, judge, survey};
use super::tap::{Finished, Pass, Tap};
use super::{Canonical, outsiders};
use crate::analysis::values::{Goal, Setting, analyse};
use crate::analysis::{Effects, Entries, Program, Writers, owners};
use crate::obstacle::Obstacle;
use crate::passes::dead::Results;
use crate::passes::environment::Environment;
use crate::passes::prune::Extent;
use crate::passes::{
    assignment, claims, compact, dead, environment, exits, fields, init, inline, iterators, jumps,
    lengths, loops, merge, pointers, prune, registers, statements, waits,
};
use crate::plain::{Action, Builder, Class, Module, Rounds, Var, each_stmt};
use crate::ports::{Interface, Liveness, Sorter, Uses};
use crate::write::{self, Tree};
use cocompiler_source::{Diagnostic, Span};
use rustc_hash::FxHashSet;

/// Why a chain ends early.
pub(super) enum Stop {
    Obstacles(Vec<Obstacle>),
    /// The options do not fit the module.
    Mistake(Diagnostic),
}

impl From<Obstacle> for Stop {
    fn from(obstacle: Obstacle) -> Self {
        Self::Obstacles(vec![obstacle])
    }
}

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Self {
        Self::Mistake(error)
    }
}

pub(super) struct Chain<'c, 'a> {
    pub build: Builder<'a>,
    pub program: &'c Program<'a>,
    pub entries: &'c Entries<'a>,
    pub writers: &'c Writers,
    pub recursion_depth: u32,
}

/// What the user is told of a lift, besides what the sorting of its flows takes for granted.
#[derive(Default)]
struct Remarks {
    assumptions: crate::IndexSet<String>,
    notes: Vec<Diagnostic>,
}

impl<'a> Chain<'_, 'a> {
    pub(super) fn run<'o>(
        &self,
        tree: Tree<'o>,
        tap: &mut Tap<'a, 'o>,
        notes: &mut Vec<Diagnostic>,
    ) -> Result<Canonical<'o>, Stop> {
        let (mut module, mut environment) = environment::run(self.build, self.entries);
        let (module, mut remarks) = (&mut module, Remarks::default());
        let outcome = self
            .resolve(module, &mut environment, tap)
            .and_then(|()| self.surround(module, &mut environment, &mut remarks, tap))
            .and_then(|()| self.settle(module, &mut environment, &mut remarks, tap))
            .and_then(|uses| {
                let sorter = self.sorter(&environment);
                sorter.check_names(module, &uses)?;
                let interface = sorter.interface(module, &uses, &mut remarks.notes)?;
                for outsider in
                    outsiders::find(self, (module, &environment), &sorter.kept(module, &uses))
                {
                    remarks.assumptions.insert(outsider.assumption());
                    remarks.notes.push(outsider.warning());
                }
                structure(module, &mut remarks, tap)?;
                Ok((uses, interface))
            });
        let (uses, mut interface) = outcome
            .inspect_err(|_| tap.write(tree, self.program, module, &environment.owned, None))?;
        let (sorter, all_inputs) = (self.sorter(&environment), Interface::vars(&interface.inputs));
        let (read, tick) = (assign_once(module, &interface, tap), module.tick);
        let params =
            std::mem::take(&mut module.functions[tick].params).into_iter().zip(interface.inputs);
        (module.functions[tick].params, interface.inputs) = params
            .filter(|(param, (var, _))| read.contains(param) || sorter.is_passed(*var))
            .unzip();

        let (unit, names) = write::canonical(tree, module, &interface.names(module));
        let (boundary, live) = (
            sorter.boundary(tree, module, &interface, &names),
            Liveness::new(module, &uses, &interface),
        );
        tap.write(
            tree,
            self.program,
            module,
            &environment.owned,
            Some(Finished { interface: &interface, boundary: &boundary, all_inputs: &all_inputs }),
        );
        let mut assumptions = sorter.assumptions(module, &uses, &live);
        assumptions.extend(remarks.assumptions);
        notes.extend(remarks.notes.into_iter().chain(sorter.doubts(module, &uses)));
        Ok(Canonical { unit, boundary, assumptions })
    }

    fn sorter<'s>(&'s self, environment: &'s Environment<'a>) -> Sorter<'s, 'a> {
        Sorter { program: self.program, entries: self.entries, writers: self.writers, environment }
    }

    /// Leaves only variables that hold numbers, and calls of known functions.
    fn resolve(
        &self,
        module: &mut Module<'a>,
        environment: &mut Environment<'a>,
        tap: &mut Tap<'a, '_>,
    ) -> Result<(), Stop> {
        let Self { program, writers, recursion_depth, .. } = *self;
        let definitions = &statements::run(program, module, environment)?;
        tap.after(Pass::Statements, module);
        jumps::run(module);
        tap.after(Pass::Jumps, module);
        pointers::run(
            pointers::Given { program, writers, definitions, recursion_depth },
            module,
            environment,
        )?;
        tap.after(Pass::Pointers, module);
        fields::run(module, environment)?;
        tap.after(Pass::Fields, module);
        inline::run(module);
        tap.after(Pass::Inline, module);
        Ok(())
    }

    /// Writes down what the hardware does, and what the user has said of it.
    fn surround(
        &self,
        module: &mut Module<'a>,
        environment: &mut Environment<'a>,
        remarks: &mut Remarks,
        tap: &mut Tap<'a, '_>,
    ) -> Result<(), Stop> {
        let sorter = self.sorter(environment);
        sorter.fix_values(module)?;
        if self.program.options.assume_waits_end {
            let is_awaited = &|module: &Module<'a>, var| {
                let variable = module.variables[var];
                sorter.is_volatile(module, var)
                    || variable.is_open && variable.class() == Some(Class::Input)
            };
            let bookkeeping = environment.calls.bookkeeping().collect();
            if waits::run(module, &waits::Outside { is_awaited, bookkeeping }) {
                remarks
                    .assumptions
                    .insert("A loop that only waits ends, and is passed over.".into());
            }
        }
        registers::run(self.program, module, environment);
        tap.after(Pass::Registers, module);
        Ok(())
    }

    /// Finds what each lasting variable is, and all that stands in the way of a lift.
    fn settle(
        &self,
        module: &mut Module<'a>,
        environment: &mut Environment<'a>,
        remarks: &mut Remarks,
        tap: &mut Tap<'a, '_>,
    ) -> Result<Uses, Stop> {
        let sorter = self.sorter(environment);
        sorter.sort_early(module);
        let volatile = module
            .variables
            .all()
            .filter(|var| module.variables[*var].is_lasting() && sorter.is_volatile(module, *var))
            .collect();
        let setting = Setting { options: self.program.options, volatile: &volatile };
        let prune_all = |module: &mut Module<'a>| {
            analyse(module, setting, Goal::Prune)
                .map(|it| prune::run(module, &it, Extent::Everything))
        };
        let reachable = survey(module, setting)?;
        prune::run(module, &reachable, Extent::Needed);
        prune_all(module)?;
        tap.after(Pass::Prune, module);
        let uses = Uses::new(module);
        sorter.sort(module, &uses);

        let Verdict { facts, unset_elements } =
            judge(module, environment, setting).map_err(Stop::Obstacles)?;
        prune::run(module, &facts, Extent::Needed);
        remarks.note_cuts(module);
        remarks.note_unset(module, &unset_elements);
        lengths::run(self.program, module, environment, &facts);
        init::run(module, &facts);
        prune_all(module)?;
        tap.after(Pass::Init, module);
        Ok(uses)
    }
}

/// Leaves only nested blocks and counted loops.
fn structure<'a>(
    module: &mut Module<'a>,
    remarks: &mut Remarks,
    tap: &mut Tap<'a, '_>,
) -> Result<(), Obstacle> {
    loops::find_counters(module);
    tap.after(Pass::Counters, module);
    exits::run(module);
    inline::recursion(module);
    tap.after(Pass::Exits, module);
    loops::run(module)?;
    tap.after(Pass::Loops, module);
    remarks.note_claims(&claims::run(module));
    tap.after(Pass::Claims, module);
    Ok(())
}

/// Makes nodes of the functions, and gives the inputs of the main one that are read.
fn assign_once<'a>(
    module: &mut Module<'a>,
    interface: &Interface,
    tap: &mut Tap<'a, '_>,
) -> FxHashSet<Var> {
    let [inputs, outputs] = [&interface.inputs, &interface.outputs].map(|it| Interface::vars(it));
    let effects = Effects::new(module);
    assignment::run(module, &effects, &owners(module, &effects, &outputs), &inputs, &outputs);
    dead::run(module, Results::All);
    tap.after(Pass::Assignment, module);
    merge::run(module);
    dead::run(module, Results::Needed);
    tap.after(Pass::Merge, module);
    // A value that has gone to its reader may leave another with one reader.
    for _ in 0..2 {
        compact::run(module);
        dead::run(module, Results::Needed);
    }
    tap.after(Pass::Compact, module);
    iterators::run(module);
    dead::run(module, Results::Needed);
    compact::run(module);
    let read = dead::run(module, Results::Needed);
    tap.after(Pass::Iterators, module);
    read
}

impl Remarks {
    fn note_property(&mut self, span: Span, needed: &str) {
        self.notes.push(
            Diagnostic::warning(
                span,
                format!("the C has a meaning only if {needed}; that becomes a property"),
            )
            .named("partial-meaning"),
        );
    }

    fn note_cuts(&mut self, module: &Module<'_>) {
        let mut seen = rustc_hash::FxHashSet::default();
        for id in module.live_functions() {
            each_stmt(&module.functions[id].body, &mut |stmt| {
                let Action::Loop(repeated) = &stmt.action else { return };
                match repeated.rounds.filter(|_| seen.insert(stmt.span)) {
                    Some(Rounds::CutAfter(_, label)) if label.as_str().starts_with("the index") => self.note_property(stmt.span, label.as_str()),
                    Some(Rounds::CutAfter(most, _)) => _ = self.assumptions.insert(format!(
                        "A loop whose bound depends on data is cut after {most} rounds; a property says that this is enough."
                    )),
                    _ => {}
                }
            });
        }
    }

    fn note_unset(&mut self, module: &Module<'_>, reads: &[(Span, Var)]) {
        for (span, var) in reads {
            let name = module.variables[*var].name;
            self.notes.push(
                Diagnostic::warning(
                    *span,
                    format!("the C has a meaning only if the element of {name} has been set"),
                )
                .named("partial-meaning"),
            );
            self.assumptions
                .insert(format!("Only the elements of `{name}` that have been set are read."));
        }
    }

    fn note_claims(&mut self, report: &claims::Report) {
        for (span, needed) in &report.properties {
            match needed.as_str() {
                NAMED_VALUES => _ = self.assumptions.insert("Where a variable is set for each enumerator, the enum holds one; a property says so.".into()),
                needed => self.note_property(*span, needed),
            }
        }
        if report.reads_float_bits() {
            self.assumptions.insert(
                "The bits of a float are computed from its value, so a NaN has no payload.".into(),
            );
        }
    }
}
