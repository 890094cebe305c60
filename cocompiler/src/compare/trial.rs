//! One trace, through both programs.

use super::build::{Built, MAX_RUN_TIME};
use super::cannot;
use super::cells::{Cell, Cells};
use super::stimulus::Trace;
use super::wire::{self, Report, Stop};
use crate::{Diagnostic, Span};
use cocompiler_clight::canonical::Place;
use cocompiler_clight::front::process::End;
use cocompiler_dsl::interpret::{Cause, Simulator, Violation};
use cocompiler_dsl::trace::Value;
use std::collections::BTreeSet;

/// How many rows are tried for one that the program's assumptions allow.
const MAX_DRAWS: usize = 64;

/// How far apart two libraries may be, in units of the last place of a result.
const MAX_ULPS: f64 = 64.0;

pub(super) struct Trial<'t, 'a> {
    pub simulator: Simulator,
    pub built: &'t Built,
    pub cells: &'t Cells<'a>,
    /// The C as it was read, to tell its checks from the properties that lifting adds.
    pub c_text: &'t str,
    pub big_endian: bool,
    /// The functions of `math.h` in the lift whose last bits differ from library to library.
    pub inexact: &'t [&'static str],
    /// The probes that ran on a tick that agrees.
    pub ran: &'t mut BTreeSet<usize>,
}

pub(super) enum Finding {
    Difference(Diagnostic),
    /// There is nothing to compare from this tick on, or only what rounding has set apart.
    NoMeaning(Diagnostic),
    /// The lifted program has no meaning, and the C shows no sign of it.
    Unseen(Diagnostic),
}

/// Why the lifted program has no outputs for the last row.
enum Halt {
    Undefined(Diagnostic),
    Check(Violation),
    /// A bound that lifting relied on is passed, and the C need not end.
    Bound(Violation),
}

type Rows = Vec<Vec<Value>>;

fn same(lifted: Value, c: Value) -> bool {
    match (lifted, c) {
        (Value::Absent, _) => true,
        (Value::Float32(a), Value::Float32(b)) => {
            a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan()
        }
        (Value::Float64(a), Value::Float64(b)) => {
            a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan()
        }
        _ => lifted == c,
    }
}

/// Whether two reals are as near as two implementations of one function are.
fn nearly_same(lifted: Value, c: Value) -> bool {
    let near =
        |a: f64, b: f64, epsilon: f64| (a - b).abs() <= MAX_ULPS * epsilon * a.abs().max(b.abs());
    match (lifted, c) {
        (Value::Float32(a), Value::Float32(b)) => near(a.into(), b.into(), f32::EPSILON.into()),
        (Value::Float64(a), Value::Float64(b)) => near(a, b, f64::EPSILON),
        _ => false,
    }
}

/// Whether the C's output `at` contradicts the lifted one. All that shows of a write to a register
/// is a change of its value, and the driver changes that value between ticks.
fn differs(
    Cells { inputs, outputs: cells, .. }: &Cells<'_>,
    at: usize,
    lifted: &[Value],
    c: Value,
) -> bool {
    match &cells[at].place {
        Place::Written(..) => c == Value::Bool(true) && lifted[at] == Value::Bool(false),
        // With its flags hidden, nothing changes a register but the C and an input.
        Place::Stored(name, fields)
            if !cells.iter().any(|it| matches!(it.place, Place::Written(..))) =>
        {
            let read = Place::Global(*name, fields.clone());
            inputs.iter().all(|it| it.place != read) && !same(lifted[at], c)
        }
        Place::Stored(name, fields) => {
            let (written, own) = (Place::Written(*name, fields.clone()), cells[at].path.from(""));
            let is_flag = |it: &Cell<'_>| it.place == written && it.path.from("") == own;
            // A flag for a whole array does not tell which elements were written.
            cells.iter().position(is_flag).is_some_and(|flag| lifted[flag] == Value::Bool(true))
                && !same(lifted[at], c)
        }
        _ => !same(lifted[at], c),
    }
}

impl Trial<'_, '_> {
    /// The inputs up to the finding, the number of ticks that agree, and the finding.
    pub fn run(
        mut self,
        trace: Trace<'_, '_>,
    ) -> Result<(Rows, usize, Option<Finding>), Diagnostic> {
        let kind = if trace.script.is_empty() { "random" } else { "solver's" };
        let (mut inputs, mut expected, mut halt) = self.simulate(trace);
        let given = if let Some(Halt::Bound(_)) = halt { expected.len() } else { inputs.len() };
        let (bytes, fitting) = self.encode(&inputs[..given])?;
        if fitting < given {
            expected.truncate(fitting);
            halt = None;
        }
        let run = self.built.run(&bytes)?;
        let report = Report::read(&run);
        if !report.has_started {
            let error = cannot("see the built C start".into());
            return Err(run.messages.lines().take(4).fold(error, Diagnostic::with_note));
        }
        for (tick, (lifted, (actual, probes))) in expected.iter().zip(&report.ticks).enumerate() {
            if let Some(finding) = self.compare(tick, lifted, actual)? {
                inputs.truncate(tick + 1);
                return Ok((inputs, tick, Some(finding)));
            }
            self.ran.extend(probes);
        }

        let tick = expected.len().min(report.ticks.len());
        let halt = halt.filter(|_| tick == expected.len());
        let difference = |span, what: String| {
            Finding::Difference(Diagnostic::error(span, format!("at tick {tick}, {what}")))
        };
        let warning = |span, what| {
            Diagnostic::warning(span, format!("at tick {tick} of a {kind} trace, {what}"))
                .named("undefined-trace")
        };
        let ends = |span, what: String| Finding::NoMeaning(warning(span, what));
        let c_ended = report.stop != Some(Stop::Finished) && report.ticks.len() == tick;
        let finding = match (run.end, halt) {
            _ if c_ended
                && let Some((span, cause)) = self.built.undefined_behaviour(&run.messages) =>
            {
                Some(ends(span, format!("the C has undefined behaviour: {cause}")))
            }
            (_, halt) if c_ended && report.stop == Some(Stop::AssertionFailed) => {
                Some(match halt {
                    Some(Halt::Check(it) | Halt::Bound(it)) => ends(
                        it.span,
                        format!("the assertion `{}` fails in both programs", it.label),
                    ),
                    Some(Halt::Undefined(_)) => {
                        ends(Span::NONE, "an assertion fails in the C".to_owned())
                    }
                    None => difference(
                        Span::NONE,
                        "an assertion fails in the C, and none in the lifted program".to_owned(),
                    ),
                })
            }
            (_, Some(Halt::Undefined(stop))) => {
                let what = format!(
                    "the lifted program has no meaning, though the sanitizer is silent: {}",
                    stop.message
                );
                Some(Finding::Unseen(warning(stop.span, what)))
            }
            (End::Exited(status), _)
                if c_ended && (is_trap(status) || report.stop == Some(Stop::Trapped)) =>
            {
                Some(ends(Span::NONE, "the C has undefined behaviour".to_owned()))
            }
            _ if c_ended && report.stop == Some(Stop::Restarted) => Some(difference(
                Span::NONE,
                "the C jumped to address 0, as a call of a function that no file defines does"
                    .to_owned(),
            )),
            (End::Exited(status), _) if c_ended => {
                Some(difference(Span::NONE, format!("the C ended with {status}")))
            }
            _ if c_ended => Some(difference(
                Span::NONE,
                format!("the C went over the time limit of {} s", MAX_RUN_TIME.as_secs()),
            )),
            (_, Some(Halt::Check(it))) => Some(difference(
                it.span,
                format!("`{}` holds in the C, and not in the lifted program", it.label),
            )),
            (_, Some(Halt::Bound(it))) => Some(ends(
                it.span,
                format!("the property `{}` that the lift rests on is false", it.label),
            )),
            (_, None) => None,
        };
        inputs.truncate(tick + 1);
        Ok((inputs, tick, finding))
    }

    /// The trace as the C reads it, and how many of the ticks the machine has room for.
    fn encode(&self, inputs: &[Vec<Value>]) -> Result<(Vec<u8>, usize), Diagnostic> {
        let (mut bytes, mut ticks) = (Vec::new(), 0);
        for row in inputs {
            let (length, cells) = (bytes.len(), self.cells.inputs.iter().zip(row));
            wire::push_tick(
                &mut bytes,
                cells.map(|(cell, value)| cell.encode(*value, self.big_endian)),
            );
            if self.built.machine.room.is_some_and(|room| bytes.len() >= room) {
                if ticks == 0 {
                    return Err(cannot(
                        "fit the inputs of one tick into the target's memory".into(),
                    ));
                }
                bytes.truncate(length);
                break;
            }
            ticks += 1;
        }
        bytes.push(0);
        Ok((bytes, ticks))
    }

    fn compare(
        &self,
        tick: usize,
        lifted: &[Value],
        actual: &[wire::Bytes],
    ) -> Result<Option<Finding>, Diagnostic> {
        let cells = &self.cells.outputs;
        if actual.len() != cells.len() {
            return Err(cannot("read what the built C prints".into()));
        }
        let c = cells.iter().zip(actual).map(|(cell, bytes)| cell.decode(*bytes, self.big_endian));
        let differences: Vec<_> =
            c.enumerate().filter(|&(at, c)| differs(self.cells, at, lifted, c)).collect();
        let is_rounding =
            |&(at, c): &(usize, Value)| !self.inexact.is_empty() && nearly_same(lifted[at], c);
        let worst = differences.iter().find(|it| !is_rounding(it)).or(differences.first());
        let Some(difference @ &(at, c)) = worst else { return Ok(None) };
        let (name, lifted) = (&cells[at].column.name, lifted[at]);
        let message =
            format!("at tick {tick}, `{name}` is {c} in the C and {lifted} in the lifted program");
        let cause = format!(
            "the last bits of `{}` differ from one C library to another",
            self.inexact.join("`, `")
        );
        Ok(Some(match self.inexact {
            _ if is_rounding(difference) => Finding::NoMeaning(
                Diagnostic::warning(Span::NONE, message).named("inexact-math").with_note(cause),
            ),
            [] => Finding::Difference(Diagnostic::error(Span::NONE, message)),
            _ => Finding::Difference(
                Diagnostic::error(Span::NONE, message)
                    .with_note(cause + ", which may be the cause"),
            ),
        }))
    }

    /// The inputs, the outputs, and why the last row has none.
    fn simulate(&mut self, mut trace: Trace<'_, '_>) -> (Rows, Rows, Option<Halt>) {
        let (mut inputs, mut outputs, mut draws) = (Vec::new(), Vec::new(), 0);
        while inputs.len() < trace.ticks && draws < MAX_DRAWS {
            let row = trace.script.get(inputs.len()).cloned().unwrap_or_else(|| trace.row(draws));
            let result = self.simulator.step(&row).map(<[_]>::to_vec);
            let halt = match (result, self.simulator.violations()) {
                (Err(stop), _) if stop.cause != Cause::Undefined || trace.is_careful => {
                    draws += 1;
                    continue;
                }
                (Err(stop), _) => Some(Halt::Undefined(stop.into())),
                (Ok(row), []) => {
                    outputs.push(row);
                    None
                }
                (Ok(_), all @ [first, ..]) => {
                    let is_added = |it: &&Violation| {
                        !self.c_text.contains(&format!("{:?})", it.label.as_str()))
                    };
                    Some(
                        all.iter()
                            .find(is_added)
                            .map_or(Halt::Check(first.clone()), |it| Halt::Bound(it.clone())),
                    )
                }
            };
            inputs.push(row);
            draws = 0;
            if halt.is_some() {
                return (inputs, outputs, halt);
            }
        }
        (inputs, outputs, None)
    }
}

/// Whether a sanitizer without its library stopped the program, by `SIGILL` or `SIGTRAP`.
fn is_trap(status: std::process::ExitStatus) -> bool {
    #[cfg(unix)]
    return matches!(std::os::unix::process::ExitStatusExt::signal(&status), Some(4 | 5));
    #[cfg(not(unix))]
    return status.code().is_none();
}
