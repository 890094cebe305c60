//! A program that is stepped with values.

use super::{
    build::{Interface, LaidOut, lay_out},
    circuit::{Check, Circuit, Gate, Site, Subject},
    layout::{to_scalar, to_value},
    machine::{Failure, Machine},
    scalar::{Fault, Scalar},
};
use crate::{
    check::ir::Program,
    trace::{Column, Value},
};
use cocompiler_source::{Diagnostic, Name, Span};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// The main node of a program, and its state. Ticks are counted from 0.
///
/// Making one recurses on the nesting of expressions. Stepping it does not recurse at all.
#[derive(Clone, Debug)]
pub struct Simulator {
    name: Name,
    circuit: Arc<Circuit>,
    machine: Machine,
    /// The inputs, the outputs and the locals.
    interfaces: Arc<[Interface; 3]>,
    /// Their values at the last tick.
    rows: [Vec<Value>; 3],
    ticks: u64,
    violations: Vec<Violation>,
    /// A property counts once, however many instances its node has.
    violated: FxHashSet<Site>,
}

/// A property, and the first tick at which it was false.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// Its name, else its text.
    pub label: String,
    /// The node that states it.
    pub node: String,
    /// Where it is stated.
    pub span: Span,
    /// The tick, counted from 0.
    pub tick: u64,
}

/// What [`Simulator::examine`] finds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failed {
    /// An assertion or a property is false.
    False(Site),
    /// It has no value.
    Nil(Site),
    /// An operation has no meaning.
    Operation { site: Site, fault: Fault, operands: Option<[Scalar; 2]> },
}

/// Why a tick has no outputs. The memories are as they were before it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{diagnostic}")]
#[non_exhaustive]
pub struct Stop {
    /// The kind of reason.
    pub cause: Cause,
    /// The reason, with its place and its tick.
    pub diagnostic: Box<Diagnostic>,
}

/// The kinds of [`Stop`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The input at this position is missing, or is not of its column's type.
    Input(usize),
    /// An `assert` is false.
    Assertion,
    /// An operation has no meaning, as a signed overflow or a division by zero.
    Undefined,
}

impl From<Stop> for Diagnostic {
    fn from(stop: Stop) -> Self {
        *stop.diagnostic
    }
}

impl Violation {
    /// The warning that reports it.
    pub(super) fn diagnostic(&self) -> Diagnostic {
        let Self { label, node, span, tick } = self;
        let message = format!("the property `{label}` of `{node}` is false at tick {tick}");
        Diagnostic::warning(*span, message).named("false-property")
    }
}

impl Simulator {
    /// Refuses a program that needs a function with no body or a constant with no value, or that
    /// is over a limit.
    pub fn new(program: &Program) -> Result<Self, Diagnostic> {
        Self::build(program, false)
    }

    /// The same, but it also shows the local flows of the main node.
    pub(super) fn with_locals(program: &Program) -> Result<Self, Diagnostic> {
        Self::build(program, true)
    }

    fn build(program: &Program, with_locals: bool) -> Result<Self, Diagnostic> {
        let LaidOut { mut circuit, interfaces } = lay_out(program, with_locals)?;
        Ok(Self {
            name: program[program.main].name,
            machine: Machine::new(&mut circuit),
            circuit: circuit.into(),
            rows: interfaces.each_ref().map(|side| vec![Value::Absent; side.columns.len()]),
            interfaces: interfaces.into(),
            ticks: 0,
            violations: Vec::new(),
            violated: FxHashSet::default(),
        })
    }

    /// The name of the main node.
    pub fn name(&self) -> Name {
        self.name
    }

    /// What [`Self::step`] takes.
    pub fn inputs(&self) -> &[Column] {
        &self.interfaces[0].columns
    }

    /// What [`Self::step`] gives.
    pub fn outputs(&self) -> &[Column] {
        &self.interfaces[1].columns
    }

    /// Empty unless made by [`Self::with_locals`].
    pub(super) fn locals(&self) -> &[Column] {
        &self.interfaces[2].columns
    }

    /// The inputs, the outputs and the locals at the last tick.
    pub fn values(&self) -> [&[Value]; 3] {
        self.rows.each_ref().map(Vec::as_slice)
    }

    /// How many ticks have run.
    pub(super) fn ticks(&self) -> u64 {
        self.ticks
    }

    /// The properties that have been false so far, in that order.
    pub fn violations(&self) -> &[Violation] {
        &self.violations
    }

    /// Runs one tick. The value of an input whose clock is false is not read.
    pub fn step(&mut self, inputs: &[Value]) -> Result<&[Value], Stop> {
        self.machine.begin_tick();
        self.feed(inputs)?;
        let swept = self.machine.sweep(&self.circuit);
        // Checks come first: `assert b <> 0` tells more than the division that it guards.
        if swept.is_err() {
            self.machine.checks = (0..self.circuit.checks.len()).collect();
        }
        self.check()?;
        // A check may have called a function.
        let swept = swept.and_then(|()| self.machine.sweep(&self.circuit));
        swept.map_err(|failure| self.undefined(failure))?;
        for side in 1..self.rows.len() {
            self.sample(side).map_err(|failure| self.undefined(failure))?;
        }
        self.machine.end_tick();
        self.ticks += 1;
        Ok(&self.rows[1])
    }

    /// What goes wrong in the next tick, which is not taken. An operation with no meaning gives
    /// `nil` here, so that it hides no other that does not depend on it.
    pub fn examine(&mut self, inputs: &[Value]) -> Result<Vec<Failed>, Stop> {
        self.machine.begin_tick();
        self.feed(inputs)?;
        self.machine.tolerated = Some(Vec::new());
        let failed = self.failed();
        self.machine.tolerated = None;
        failed.map_err(|failure| self.undefined(failure))
    }

    fn failed(&mut self) -> Result<Vec<Failed>, Failure> {
        let (circuit, machine, mut failed) = (&*self.circuit, &mut self.machine, Vec::new());
        for &Check { holds, site } in &circuit.checks {
            match machine.scalar(circuit, holds)? {
                Scalar::TRUE => {}
                Scalar::FALSE => failed.push(Failed::False(site)),
                _ => failed.push(Failed::Nil(site)),
            }
        }
        machine.sweep(circuit)?;
        for (fault, wire) in machine.tolerated.take().unwrap_or_default() {
            let operands = match circuit.gates[wire.index()] {
                Gate::Binary(_, left, right) => {
                    Some([machine.scalar(circuit, left)?, machine.scalar(circuit, right)?])
                }
                _ => None,
            };
            failed.extend(circuit.site(wire).map(|site| Failed::Operation {
                site,
                fault,
                operands,
            }));
        }
        Ok(failed)
    }

    fn feed(&mut self, inputs: &[Value]) -> Result<(), Stop> {
        let (Interface { ports, columns }, tick) = (&self.interfaces[0], self.ticks);
        let refuse = |position: usize, message: String| Stop {
            cause: Cause::Input(position),
            diagnostic: Diagnostic::error(Span::NONE, message).into(),
        };
        if inputs.len() != columns.len() {
            let (name, wanted, given) = (self.name, columns.len(), inputs.len());
            let message = format!("`{name}` takes {wanted} values a tick, not {given}");
            return Err(refuse(wanted.min(given), message));
        }
        let mut given = inputs.iter().zip(columns).enumerate();
        for port in ports {
            let leaves = self.machine.leaves(&self.circuit, port.value, port.width);
            let leaves = leaves.into_iter().flatten();
            for (leaf, (position, (&value, Column { name, ty, .. }))) in leaves.zip(&mut given) {
                *leaf = to_scalar(value, ty).ok_or_else(|| {
                    refuse(position, format!("`{name}` cannot be {value:?}, at tick {tick}"))
                })?;
            }
        }
        self.sample(0).map_err(|failure| self.undefined(failure))?;
        let is_missing = |(&given, &read)| given == Value::Absent && read != Value::Absent;
        let Some(position) = inputs.iter().zip(&self.rows[0]).position(is_missing) else {
            return Ok(());
        };
        let name = &self.inputs()[position].name;
        Err(refuse(
            position,
            format!("`{name}` has no value at tick {tick}, but its clock is true"),
        ))
    }

    fn check(&mut self) -> Result<(), Stop> {
        let tick = self.ticks;
        let checks = &self.circuit.checks;
        let is_property = |at: usize| checks[at].site.subject != Subject::Assertion;
        self.machine.checks.sort_unstable_by_key(|&at| (is_property(at), at));
        for position in 0..self.machine.checks.len() {
            let check = checks[self.machine.checks[position]];
            let holds = self.machine.scalar(&self.circuit, check.holds);
            if holds.map_err(|failure| self.undefined(failure))? != Scalar::FALSE {
                continue;
            }
            let Site { node, subject, span } = check.site;
            let Subject::Property(label) = subject else {
                let message = format!("an assertion of `{node}` is false at tick {tick}");
                let error = Diagnostic::error(span, message)
                    .with_note("the inputs break an assumption of the program");
                return Err(Stop { cause: Cause::Assertion, diagnostic: error.into() });
            };
            if self.violated.insert(check.site) {
                self.violations.push(Violation {
                    label: label.to_string(),
                    node: node.to_string(),
                    span,
                    tick,
                });
            }
        }
        Ok(())
    }

    /// Fills one of `rows`.
    fn sample(&mut self, side: usize) -> Result<(), Failure> {
        let Interface { ports, columns } = &self.interfaces[side];
        let mut cells = self.rows[side].iter_mut().zip(columns);
        for port in ports {
            let cells = cells.by_ref().take(port.width as usize);
            match self.machine.scalar(&self.circuit, port.present)? {
                Scalar::TRUE => {
                    let leaves = self.machine.leaves(&self.circuit, port.value, port.width)?;
                    for ((cell, column), leaf) in cells.zip(leaves) {
                        *cell = to_value(*leaf, &column.ty);
                    }
                }
                Scalar::FALSE => cells.for_each(|(cell, _)| *cell = Value::Absent),
                _ => cells.for_each(|(cell, _)| *cell = Value::Nil),
            }
        }
        Ok(())
    }

    fn undefined(&self, (fault, wire): Failure) -> Stop {
        let site = self.circuit.site(wire);
        let place = site.map_or(String::new(), |Site { node, subject, .. }| match subject {
            Subject::Equation(flow) => format!(", in the equation of `{flow}` in `{node}`"),
            Subject::Assertion => format!(", in an assertion of `{node}`"),
            Subject::Property(label) => format!(", in the property `{label}` of `{node}`"),
            Subject::Other => format!(", in `{node}`"),
        });
        let span = site.map_or(Span::NONE, |site| site.span);
        let error = Diagnostic::error(span, format!("{fault} at tick {}{place}", self.ticks));
        Stop { cause: Cause::Undefined, diagnostic: error.into() }
    }
}
