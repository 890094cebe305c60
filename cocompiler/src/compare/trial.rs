//! One trace, through both programs.

use super::build::{Built, MAX_RUN_TIME};
use super::cells::Cells;
use super::driver::ASSERTION_FAILED;
use super::stimulus::Trace;
use crate::{Diagnostic, Span};
use cocompiler_clight::front::process::End;
use cocompiler_dsl::interpret::{Cause, Simulator, Violation};
use cocompiler_dsl::trace::Value;
use cocompiler_source::Sources;

/// How many rows are tried for one that the program's assumptions allow.
const MAX_DRAWS: usize = 64;

pub(super) struct Trial<'t, 'a> {
    pub simulator: Simulator,
    pub built: &'t Built<'t>,
    pub cells: &'t Cells<'a>,
    /// The C as it was read, to tell its checks from the properties that lifting adds.
    pub c_text: &'t str,
}

pub(super) enum Finding {
    Difference(Diagnostic),
    /// There is nothing to compare from this tick on.
    NoMeaning(Diagnostic),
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

impl Trial<'_, '_> {
    /// The inputs up to the finding, the number of ticks that agree, and the finding.
    pub fn run(
        mut self,
        trace: Trace<'_, '_>,
        sources: &mut Sources,
    ) -> Result<(Rows, usize, Option<Finding>), Diagnostic> {
        let (mut inputs, expected, halt) = self.simulate(trace);
        let given = if let Some(Halt::Bound(_)) = halt { expected.len() } else { inputs.len() };
        let encode = |row: &Vec<Value>| {
            self.cells
                .inputs
                .iter()
                .zip(row.clone())
                .map(|(cell, value)| cell.encode(value))
                .chain([[0; 8]])
        };
        let run = self
            .built
            .run(&inputs[..given].iter().flat_map(encode).flatten().collect::<Vec<_>>())?;
        let actual: Vec<_> =
            run.output.as_chunks::<8>().0.chunks_exact(self.cells.outputs.len() + 1).collect();

        for (tick, (expected, actual)) in expected.iter().zip(&actual).enumerate() {
            let mut columns = self.cells.outputs.iter().zip(expected.iter().zip(*actual));
            if let Some((cell, (lifted, c))) =
                columns.find(|(cell, (lifted, c))| !same(**lifted, cell.decode(**c)))
            {
                let (name, c) = (&cell.column.name, cell.decode(*c));
                let message = format!(
                    "at tick {tick}, `{name}` is {c} in the C and {lifted} in the lifted program"
                );
                inputs.truncate(tick + 1);
                return Ok((
                    inputs,
                    tick,
                    Some(Finding::Difference(Diagnostic::error(Span::NONE, message))),
                ));
            }
        }

        let tick = expected.len().min(actual.len());
        let halt = halt.filter(|_| tick == expected.len());
        let differs = |span, what: String| {
            Finding::Difference(Diagnostic::error(span, format!("at tick {tick}, {what}")))
        };
        let ends = |span, what: String| {
            Finding::NoMeaning(
                Diagnostic::warning(span, format!("at tick {tick} of a random trace, {what}"))
                    .named("undefined-trace"),
            )
        };
        let c_ended = !run.succeeded() && actual.len() == tick;
        let finding = match (run.end, halt) {
            _ if c_ended
                && let Some((span, cause)) =
                    self.built.undefined_behaviour(&run.messages, sources) =>
            {
                Some(ends(span, format!("the C has undefined behaviour: {cause}")))
            }
            (End::Exited(status), halt) if c_ended && status.code() == Some(ASSERTION_FAILED) => {
                Some(match halt {
                    Some(Halt::Check(it) | Halt::Bound(it)) => ends(
                        it.span,
                        format!("the assertion `{}` fails in both programs", it.label),
                    ),
                    Some(Halt::Undefined(_)) => {
                        ends(Span::NONE, "an assertion fails in the C".to_owned())
                    }
                    None => differs(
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
                Some(ends(stop.span, what))
            }
            (End::Exited(status), _) if c_ended && is_trap(status) => {
                Some(ends(Span::NONE, "the C has undefined behaviour".to_owned()))
            }
            (End::Exited(status), _) if c_ended => {
                Some(differs(Span::NONE, format!("the C ended with {status}")))
            }
            _ if c_ended => Some(differs(
                Span::NONE,
                format!("the C went over the time limit of {} s", MAX_RUN_TIME.as_secs()),
            )),
            (_, Some(Halt::Check(it))) => Some(differs(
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

    /// The inputs, the outputs, and why the last row has none.
    fn simulate(&mut self, mut trace: Trace<'_, '_>) -> (Rows, Rows, Option<Halt>) {
        let (mut inputs, mut outputs, mut draws) = (Vec::new(), Vec::new(), 0);
        while inputs.len() < trace.ticks && draws < MAX_DRAWS {
            let row = trace.row(draws);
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
