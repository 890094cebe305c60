//! `prove` and `equiv`: their options, their progress and their exit status.

use crate::args::{self, Language, Only, Proving, ReportFormat};
use crate::clashes::Outputs;
use crate::commands::load_all;
use crate::options::{ending, language};
use crate::output::Output;
use crate::{Failure, REFUSED, messages};
use cocompiler::{
    CheckOptions, Compiler, Diagnostic, ExportFormat, Goals, Program, Progress, ProveOptions,
    Reason, Report, Solver, Sources, Span, Style, resident_memory,
};
use std::{
    io::Write,
    path::{Path, PathBuf},
    process,
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::{Duration, Instant},
};

const INVALID: u8 = 1;
const UNKNOWN: u8 = 3;

const DEFAULT_TICKS: u16 = 10;
const PROGRESS_PERIOD: Duration = Duration::from_secs(5);
/// How long after the timeout the library has to give its own report.
const GRACE: Duration = Duration::from_secs(2);

/// Proves one side, or that two agree. Two differ only in their files and in how those are read.
pub fn decide(
    compiler: &mut Compiler,
    sides: &[&args::Prove],
    style: Style,
) -> Result<(), Failure> {
    let args = &sides[0].proving;
    let inputs = sides.iter().flat_map(|it| it.files.iter().chain(&it.proving.c.compile_commands));
    let outputs = Outputs::new([&args.output.path, &args.save_trace, &args.export], inputs)?;
    let export = args.export.as_deref().map(|path| export_format(path, args.ticks)).transpose()?;
    let (options, guard) = (options(args), guard(args, style));
    let programs = sides.iter().map(|side| program(compiler, &side.files, &side.proving));
    let programs = programs.collect::<Result<Vec<_>, _>>()?;
    if args.check && !programs.iter().any(|program| matches!(program, Program::C(..))) {
        return Err(Failure::Usage("`--check` runs C, and no file is C".into()));
    }
    if let Some(format) = export {
        let bytes = compiler.export(&programs[0], programs.get(1), &options, format)?;
        drop(guard);
        outputs.spare(compiler.sources())?;
        return save(args.export.as_deref(), |out| out.write_all(&bytes));
    }
    compiler.on_progress(progress(style));
    let report = match programs.get(1) {
        Some(other) => compiler.equiv(&programs[0], other, &options),
        None => compiler.prove(&programs[0], &options),
    };
    drop(guard);
    outputs.spare(compiler.sources())?;
    let report = report?;
    if let (Some(path), Some(run)) = (&args.save_trace, report.counterexample()) {
        save(Some(path), |out| run.write_trace(out))?;
    }
    Output::holding(args.output.path.as_deref(), &text(&report, compiler.sources(), args.format))?
        .commit()?;
    match report.counterexample() {
        Some(_) => Err(Failure::Reported(INVALID)),
        None if report.is_valid() => Ok(()),
        None => Err(Failure::Reported(UNKNOWN)),
    }
}

fn text(report: &Report, sources: &Sources, format: ReportFormat) -> String {
    match format {
        ReportFormat::Text => report.text(sources),
        ReportFormat::Json => report.json(sources),
    }
}

fn save(
    path: Option<&Path>,
    write: impl FnOnce(&mut Output) -> std::io::Result<()>,
) -> Result<(), Failure> {
    let mut output = Output::open(path)?;
    let name = path.unwrap_or(Path::new("-")).display().to_string();
    write(&mut output).map_err(|error| Diagnostic::io("write", &name, &error))?;
    Ok(output.commit()?)
}

fn export_format(path: &Path, ticks: Option<u16>) -> Result<ExportFormat, Failure> {
    match (ending(path).as_deref(), ticks) {
        (Some("smt2"), _) => Ok(ExportFormat::SmtLib(ticks.unwrap_or(DEFAULT_TICKS).into())),
        (Some("aig"), None) => Ok(ExportFormat::Aiger),
        (Some("horn"), None) => Ok(ExportFormat::Horn),
        (Some("aig" | "horn"), _) => {
            Err(Failure::Usage("`--ticks` is for a `.smt2` file only".into()))
        }
        _ => Err(Failure::Usage("`--export` writes a `.aig`, a `.smt2` or a `.horn` file".into())),
    }
}

fn options(args: &Proving) -> ProveOptions {
    let mut options = ProveOptions::default();
    options.properties.clone_from(&args.property);
    options.assumptions.clone_from(&args.assume);
    options.goals = match args.only {
        None => Goals::All,
        Some(Only::Properties) => Goals::Properties,
        Some(Only::Errors) => Goals::Errors,
    };
    options.solver = match args.solver {
        args::Solver::Any => Solver::Any,
        args::Solver::Builtin => Solver::Builtin,
    };
    options.timeout = args.timeout;
    options.memory = u64::from(args.memory) << 20;
    options
}

fn program(compiler: &mut Compiler, paths: &[PathBuf], args: &Proving) -> Result<Program, Failure> {
    if paths.iter().all(|path| language(args.language, path) == Language::C) {
        let (mut options, mut check) = (args.c.options(&args.lustre), CheckOptions::default());
        check.seed = args.seed.unwrap_or(check.seed);
        check.traces = args.traces.unwrap_or(check.traces);
        check.runner.clone_from(&args.runner);
        options.strict = args.strict;
        options.check = args.check.then_some(check);
        return Ok(Program::C(load_all(compiler, paths)?, options.into()));
    }
    match paths {
        [_] => Ok(Program::Lustre(load_all(compiler, paths)?[0], args.lustre.options())),
        _ => Err(Failure::Usage("give one Lustre file, or the C files of one program".into())),
    }
}

fn progress(style: Style) -> impl FnMut(Progress) + Send + 'static {
    let mut due = Instant::now() + PROGRESS_PERIOD;
    move |Progress { goals, decided, ticks, .. }| {
        if Instant::now() >= due {
            due += PROGRESS_PERIOD;
            let message = format!(
                "{decided} of {goals} goals are decided; the others hold for {ticks} ticks at least"
            );
            messages::report(&Diagnostic::note(Span::NONE, message), &Sources::new(), style);
        }
    }
}

/// Until it is dropped, ends the process if that is well over its time or its memory. The library
/// stops a proof by itself, but it cannot interrupt reading a program or lifting it.
fn guard(args: &Proving, style: Style) -> impl Drop + use<> {
    struct Guard(Option<(mpsc::Sender<()>, thread::JoinHandle<()>)>);
    impl Drop for Guard {
        /// Waits, so that no second report follows one that the guard has begun.
        fn drop(&mut self) {
            let _ = self.0.take().map(|(_, thread)| thread).map(thread::JoinHandle::join);
        }
    }
    let (running, stopped) = mpsc::channel();
    let (started, limit) = (Instant::now(), args.timeout.saturating_add(GRACE));
    let most = (u64::from(args.memory) * 5 / 4 + 128) << 20;
    let (format, is_export) = (args.format, args.export.is_some());
    let watch = move || {
        while stopped.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Timeout) {
            let reason = match resident_memory() {
                _ if started.elapsed() > limit => Reason::Time,
                Some(bytes) if bytes > most => Reason::Memory,
                _ => continue,
            };
            if is_export {
                let error = Diagnostic::error(Span::NONE, format!("nothing is exported: {reason}"));
                messages::report(&error, &Sources::new(), style);
                process::exit(REFUSED.into());
            }
            let report = text(&Report::unknown(reason), &Sources::new(), format);
            let _ = Output::holding(None, &report).and_then(Output::commit);
            process::exit(UNKNOWN.into());
        }
    };
    Guard(thread::Builder::new().spawn(watch).ok().map(|thread| (running, thread)))
}
