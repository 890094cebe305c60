//! Keeps the module as it is after one pass, to print it or to run it.

use crate::analysis::Program;
use crate::ast::Unit;
use crate::boundary::{Boundary, Entry, Place, Port};
use crate::plain::{Module, Var};
use crate::ports::Interface;
use crate::write::{self, Tree};
use cocompiler_source::Name;

/// A pass of the chain that rewrites C into canonical C. They run in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Pass {
    /// The caller is written down, and each statement has one effect.
    Statements,
    /// Each `goto` goes down and out.
    Jumps,
    /// Each access names its object, and each call its function.
    Pointers,
    /// Each field of a struct is a variable.
    Fields,
    /// The step, and the helpers that only move values, stand in place of their calls.
    Inline,
    /// A register is an input and two outputs, and the waits that are assumed to end are gone.
    Registers,
    /// What no run gets to is gone.
    Prune,
    /// What init leaves is the start of the state.
    Init,
    /// Each loop counts its rounds.
    Counters,
    /// Blocks are nested in place of each `goto`.
    Exits,
    /// A flag ends each loop that data may end.
    Loops,
    /// Properties stand where the C has no meaning.
    Claims,
    /// Each variable is set once on a path, and a helper keeps the state that it owns.
    Assignment,
    /// Copies of one function are one again.
    Merge,
    /// Only the variables that a reader would want are left.
    Compact,
    /// Loops take and build arrays element by element.
    Iterators,
}

impl Pass {
    /// Every pass.
    pub const ALL: &[Self] = &[
        Self::Statements,
        Self::Jumps,
        Self::Pointers,
        Self::Fields,
        Self::Inline,
        Self::Registers,
        Self::Prune,
        Self::Init,
        Self::Counters,
        Self::Exits,
        Self::Loops,
        Self::Claims,
        Self::Assignment,
        Self::Merge,
        Self::Compact,
        Self::Iterators,
    ];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Statements => "statements",
            Self::Jumps => "jumps",
            Self::Pointers => "pointers",
            Self::Fields => "fields",
            Self::Inline => "inline",
            Self::Registers => "registers",
            Self::Prune => "prune",
            Self::Init => "init",
            Self::Counters => "counters",
            Self::Exits => "exits",
            Self::Loops => "loops",
            Self::Claims => "claims",
            Self::Assignment => "assignment",
            Self::Merge => "merge",
            Self::Compact => "compact",
            Self::Iterators => "iterators",
        }
    }
}

/// The C after a pass.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tapped<'o> {
    pub unit: Unit<'o>,
    /// Where the flows of the finished node are in it, if the chain got to its end and each is in
    /// one place.
    pub boundary: Option<Boundary<'o>>,
}

/// The ports of the finished node.
#[derive(Clone, Copy)]
pub(super) struct Finished<'f, 'o> {
    pub interface: &'f Interface,
    pub boundary: &'f Boundary<'o>,
    /// With those that nothing reads.
    pub all_inputs: &'f [Var],
}

impl Finished<'_, '_> {
    /// Where the ports are in canonical C that still has all its inputs.
    fn of_canonical<'o>(self, unit: &Unit<'o>) -> Option<Boundary<'o>> {
        let [.., reset, step] = unit.functions else { return None };
        let mut boundary = Boundary::of_node(&step.signature, Some(reset.signature.name));
        let mut is_read =
            self.all_inputs.iter().map(|var| self.interface.inputs.iter().any(|it| it.0 == *var));
        boundary.inputs.retain(|_| is_read.next() == Some(true));
        Some(boundary)
    }
}

#[derive(Default)]
pub(super) struct Tap<'a, 'o> {
    wanted: Option<Pass>,
    module: Option<Module<'a>>,
    pub tapped: Option<Tapped<'o>>,
}

impl<'a, 'o> Tap<'a, 'o> {
    pub(super) fn new(wanted: Option<Pass>) -> Self {
        Self { wanted, ..Self::default() }
    }

    pub(super) fn after(&mut self, pass: Pass, module: &Module<'a>) {
        if self.wanted == Some(pass) {
            self.module = Some(module.clone());
        }
    }

    /// Writes the module that was kept. `last` is the module as the chain has left it, and `owned`
    /// are the caller's objects, whose types only that knows.
    pub(super) fn write(
        &mut self,
        tree: Tree<'o>,
        program: &Program<'a>,
        last: &Module<'a>,
        owned: &[Var],
        finished: Option<Finished<'_, 'o>>,
    ) {
        let (Some(pass), Some(mut module)) = (self.wanted, self.module.take()) else { return };
        if pass >= Pass::Assignment {
            let tick = &module.functions[module.tick];
            let names: Vec<_> = tick
                .params
                .iter()
                .chain(&tick.results)
                .map(|var| (module.variables[*var].name, false))
                .collect();
            let unit = write::canonical(tree, &module, &names).0;
            self.tapped =
                Some(Tapped { unit, boundary: finished.and_then(|it| it.of_canonical(&unit)) });
            return;
        }
        if pass < Pass::Pointers {
            owned.iter().for_each(|var| module.variables[*var].ty = last.variables[*var].ty);
        }
        let snapshot = write::snapshot(tree, module, &program.unit, pass >= Pass::Pointers);
        let port = |((var, _), port): (&(Var, Place), &Port<'o>)| {
            let (whole, fields) = (last.variables.origin(*var).0, Vec::new());
            let place = match (snapshot.globals.get(var), snapshot.globals.get(&whole), &port.place)
            {
                (Some(name), ..) => Place::Global(*name, fields),
                (_, Some(name), Place::Object(_, fields) | Place::Global(_, fields)) => {
                    Place::Global(*name, fields.clone())
                }
                (.., place) => (pass < Pass::Pointers).then(|| place.clone())?,
            };
            Some(Port { place, ..port.clone() })
        };
        let entry = |function: Name| Entry { function, arguments: Vec::new(), result: None };
        let boundary = finished.and_then(|Finished { interface, boundary, .. }| {
            let inputs =
                interface.inputs.iter().zip(&boundary.inputs).map(port).collect::<Option<_>>()?;
            let outputs =
                interface.outputs.iter().zip(&boundary.outputs).map(port).collect::<Option<_>>()?;
            Some(Boundary {
                init: Some(entry(snapshot.init)),
                inputs,
                outputs,
                ..Boundary::new(entry(snapshot.step))
            })
        });
        self.tapped = Some(Tapped { unit: snapshot.unit, boundary });
    }
}
