//! `backward --check`: runs the user's own C and the lifted program on the same traces: random
//! ones, and those that the prover finds to cover the lifted program.
//!
//! The C is built by the user's compiler and the Lustre is read back from its text, so neither
//! side rests on the passes or on the relation.

mod build;
mod canonical;
mod cells;
mod coverage;
mod driver;
mod instrument;
mod machine;
mod replay;
mod stimulus;
#[cfg(test)]
mod tests;
mod trial;
mod wire;

use crate::backward::Related;
use crate::{Compiler, Diagnostic, LiftOptions, LustreOptions, Refusal, Sources, Span, Stage};
use cocompiler_clight::canonical::Boundary;
use cocompiler_clight::target::Processor;
use cocompiler_clight::{front, print};
use cocompiler_dsl::check::ir::Program;
use cocompiler_dsl::interpret::Simulator;
use cocompiler_dsl::normal;
use cocompiler_dsl::trace::{Column, Value, Writer};
use cocompiler_prove::Coverage;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use stimulus::Stimulus;
use trial::{Finding, Trial};

/// How `backward` compares the lifted program with the C. This runs the C.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CheckOptions {
    /// The seed of the random traces.
    pub seed: u64,
    /// How many traces. Default: 48.
    pub traces: u32,
    /// Where to save a trace on which the two differ, or else one on which the C has undefined
    /// behaviour. Default: `NODE.diff.csv`, for a difference only.
    pub save_trace: Option<PathBuf>,
    /// A command that runs the built C, whose path follows it, and shows what that prints. Default:
    /// none on the host, `qemu-arm` for ARM and `simavr` for AVR.
    pub runner: Option<String>,
}

impl Default for CheckOptions {
    fn default() -> Self {
        Self { seed: 0, traces: 48, save_trace: None, runner: None }
    }
}

/// The most places of undefined behaviour that are reported.
const MAX_REPORTS: usize = 3;

/// The random ticks that follow a covering trace, so that what it has set off shows in the outputs.
const AFTER_COVERING: usize = 12;

/// C, and what it lifted to.
pub(crate) struct Compared<'c, 'a> {
    c: &'c front::Program<'a>,
    /// Where the flows of the model lie in the C.
    boundary: Boundary<'a>,
    lustre: &'c str,
    /// The functions that the model calls, and whose last bits differ from library to library.
    inexact: Vec<&'static str>,
    lift: &'c LiftOptions,
    check: &'c CheckOptions,
}

impl<'c, 'a> Compared<'c, 'a> {
    pub(crate) fn new(
        c: &'c front::Program<'a>,
        related: &Related<'a>,
        lustre: &'c str,
        lift: &'c LiftOptions,
        check: &'c CheckOptions,
    ) -> Result<Self, Refusal> {
        let boundary = match &related.rewritten {
            Some(rewritten) => rewritten.boundary.clone(),
            None => {
                let main = related.program.nodes.last().map_or("".into(), |node| node.name);
                canonical::boundary(&c.unit, main, &related.program)?
            }
        };
        let inexact = inexact_functions(&related.program, c.layouts.target().processor);
        Ok(Self { c, boundary, lustre, inexact, lift, check })
    }
}

/// Both programs, ready to run.
struct Bench<'a> {
    program: Program,
    shape: Simulator,
    cells: cells::Cells<'a>,
    built: build::Built,
    c_text: String,
    big_endian: bool,
    inexact: Vec<&'static str>,
}

impl<'a> Bench<'a> {
    fn trial<'t>(&'t self, ran: &'t mut BTreeSet<usize>) -> Trial<'t, 'a> {
        let Self { shape, cells, built, c_text, big_endian, inexact, .. } = self;
        Trial {
            simulator: shape.clone(),
            built,
            cells,
            c_text,
            big_endian: *big_endian,
            inexact,
            ran,
        }
    }
}

impl Compiler {
    fn bench<'a>(
        &mut self,
        both: &Compared<'_, 'a>,
        checks_shifts: bool,
    ) -> Result<Bench<'a>, Refusal> {
        let Compared { c, boundary, lustre, lift, check, inexact } = both;
        let file = self.sources.add("<lifted>", *lustre)?;
        let said = self.warnings.len();
        let program = self.checked(file, &LustreOptions::default())?;
        self.warnings.truncate(said);
        self.enter(Stage::Comparing);

        let shape = Simulator::new(&program)?;
        let cells = cells::Cells::new(c, boundary, [shape.inputs(), shape.outputs()])?;
        let mut machine = machine::Machine::new(&c.files[0], check.runner.as_deref())?;
        machine.checks_shifts = checks_shifts;
        let files = c.for_running(&mut self.sources, driver::defines)?;
        let driver = driver::write(c, &files, boundary, &cells, lift)?;
        let built = build::Built::new(machine, &c.files, &files, &driver)?;
        let (big_endian, c_text) = (c.layouts.target().big_endian, print::unit(&c.unit));
        Ok(Bench { program, shape, cells, built, c_text, big_endian, inexact: inexact.clone() })
    }

    /// Refuses a lift that does not behave as its C does.
    pub(crate) fn compare(&mut self, both: &Compared<'_, '_>) -> Result<(), Refusal> {
        let (bench, options) = (self.bench(both, false)?, both.check);
        let Bench { shape, cells, built, c_text, .. } = &bench;
        let mut stimulus = Stimulus::new(options.seed, &cells.inputs, &[c_text, both.lustre]);
        let inputs: Vec<_> =
            cells.inputs.iter().map(|it| (it.column.clone(), it.range())).collect();
        let Coverage { runs, cases, covered } = cocompiler_prove::cover(&bench.program, &inputs);

        let (mut ticks, mut cut_short, mut ran) = (0, 0, BTreeSet::new());
        let mut reports: Vec<(Diagnostic, Vec<Vec<Value>>)> = Vec::new();
        let random = (0..options.traces).map(|number| (number, None));
        for (number, script) in random.chain(runs.iter().map(|run| (0, Some(run)))) {
            let trace = match script {
                Some(script) => stimulus.after(script, AFTER_COVERING),
                None => stimulus.trace(number, options.traces),
            };
            let (rows, agreed, finding) = bench.trial(&mut ran).run(trace)?;
            ticks += if script.is_none() { agreed } else { 0 };
            let at_tick =
                |diagnostic: Diagnostic| diagnostic.with_note(inputs_note(shape.inputs(), &rows));
            match finding {
                None => {}
                Some(Finding::Difference(error)) => {
                    let default = PathBuf::from(format!("{}.diff.csv", shape.name()));
                    let path = options.save_trace.as_ref().unwrap_or(&default);
                    let error = at_tick(error).with_help(if both.lift.assume_waits_end {
"if the C is in a wait that these inputs never end, give what it waits for a value, with `--as-const NAME=VALUE`"
} else { "the lifted program cannot be trusted; please report this" });
                    return Err(saved(error, &self.sources, path, shape.inputs(), &rows).into());
                }
                Some(Finding::NoMeaning(warning) | Finding::Unseen(warning)) => {
                    cut_short += u32::from(script.is_none());
                    if reports.len() < MAX_REPORTS
                        && reports.iter().all(|(it, _)| it.span != warning.span)
                    {
                        reports.push((at_tick(warning), rows));
                    }
                }
            }
        }
        for (number, (warning, rows)) in reports.into_iter().enumerate() {
            self.warnings.push(match &options.save_trace {
                Some(path) if number == 0 => {
                    saved(warning, &self.sources, path, shape.inputs(), &rows)
                }
                _ => warning,
            });
        }
        if ticks == 0 && runs.is_empty() {
            return Err(Diagnostic::error(
                Span::NONE,
                "every trace ended at its first tick, so nothing was compared",
            )
            .into());
        }
        let mut summary = format!(
            "the C and the lifted program agree on {ticks} ticks of {} traces",
            options.traces
        );
        if cut_short > 0 {
            summary += &format!(", {cut_short} of which ended early");
        }
        if let Some(runner) = built.machine.runner.first() {
            summary += &format!("; the C ran under `{runner}`");
        }
        let covering = (cases > 0).then(|| {
            let traces = runs.len();
            format!("and on {traces} from the solver, which take {covered} of the {cases} cases of the model")
        });
        self.warnings.push(
            covering.into_iter().fold(Diagnostic::note(Span::NONE, summary), Diagnostic::with_note),
        );
        self.warnings.extend(coverage::report(&built.probes, &ran, &self.sources));
        Ok(())
    }
}

/// The functions of `math.h` that `program` calls, and that the interpreter and the target's C
/// library may round differently.
fn inexact_functions(program: &normal::Program<'_>, processor: Processor) -> Vec<&'static str> {
    const OF_THE_INTERPRETER: &str =
        "acosh asinh atanh cbrt erf erfc exp10 gamma j0 j1 jn lgamma tgamma y0 y1 yn";
    const OF_THE_HOST: &str = "acos asin atan atan2 cos cosh exp exp2 expm1 hypot log log10 log1p log2 pow sin sinh tan tanh";
    let others = OF_THE_HOST.split(' ').filter(|_| processor != Processor::Host);
    let is_called = |name: &&str| {
        let mut called = program.externals.iter().map(|it| it.name.as_str());
        called.any(|it| it.strip_prefix(name).is_some_and(|rest| matches!(rest, "" | "f")))
    };
    OF_THE_INTERPRETER.split(' ').chain(others).filter(is_called).collect()
}

fn inputs_note(columns: &[Column], rows: &[Vec<Value>]) -> String {
    const SHOWN: usize = 12;
    let last = columns.iter().zip(rows.last().into_iter().flatten());
    let shown: Vec<_> =
        last.take(SHOWN).map(|(column, value)| format!("{} = {value}", column.name)).collect();
    match columns.len() {
        0 => "the node has no inputs".to_owned(),
        1..=SHOWN => format!("the inputs at that tick are {}", shown.join(", ")),
        _ => format!("the inputs at that tick start with {}", shown.join(", ")),
    }
}

/// Writes the trace, and has `diagnostic` say where.
fn saved(
    diagnostic: Diagnostic,
    sources: &Sources,
    path: &Path,
    columns: &[Column],
    rows: &[Vec<Value>],
) -> Diagnostic {
    let write = || {
        let mut writer = Writer::new(std::fs::File::create(path)?, columns)?;
        rows.iter().try_for_each(|row| writer.write(row))?;
        writer.flush()
    };
    let name = path.display().to_string();
    if sources.has_read(path) {
        return diagnostic.with_note(format!("cannot write {name}: it is also an input"));
    }
    diagnostic.with_note(match write() {
        Ok(()) => format!("the trace is saved in {name}"),
        Err(error) => Diagnostic::io("write", &name, &error).message,
    })
}

/// Why the driver cannot be written.
fn cannot(what: String) -> Diagnostic {
    Diagnostic::error(Span::NONE, format!("`--check` cannot {what}"))
}
