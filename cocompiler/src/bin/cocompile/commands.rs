//! Each command: open its files, call the library, deliver the result.

use crate::args::{self, Cli, Command, Language, Picture};
use crate::clashes::Outputs;
use crate::depfile;
use crate::options::{ending, language};
use crate::output::{Output, is_standard_stream};
use crate::{Failure, messages};
use clap::CommandFactory;
use cocompiler::{
    Compiler, Diagnostic, DiagramFormat, DiagramOptions, DiagramView, FileId, FormatOptions,
    ForwardOptions, Refusal, RunOptions, Span, Style,
};
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

pub fn execute(compiler: &mut Compiler, command: Command, style: Style) -> Result<(), Failure> {
    match command {
        Command::Forward(args) => forward(compiler, &args),
        Command::Backward(args) => backward(compiler, &args),
        Command::Run(args) => run(compiler, &args),
        Command::Prove(args) => crate::proving::decide(compiler, &[&args], style),
        Command::Equiv(_) => unreachable!("each side may be a module, so `config` runs it"),
        Command::Check(args) => check(compiler, &args),
        Command::Fmt(args) => fmt(compiler, &args),
        Command::Diagram(args) => diagram(compiler, &args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "cocompile", &mut script);
            Ok(Output::holding(None, &String::from_utf8_lossy(&script))?.commit()?)
        }
    }
}

fn forward(compiler: &mut Compiler, args: &args::Forward) -> Result<(), Failure> {
    if args.header.as_deref().is_some_and(is_standard_stream) {
        let message = "the C includes its header by name, so `--header` needs a file";
        return Err(Failure::Usage(message.into()));
    }
    let outputs = Outputs::new(
        [&args.output.path, &args.header, &args.depfile, &args.trace.output],
        [&args.file],
    )?;
    let mut options = ForwardOptions::default();
    options.lustre = args.lustre.options();
    options.header = args
        .header
        .as_ref()
        .and_then(|path| Some(path.file_name()?.to_string_lossy().into_owned()));
    options.prefix.clone_from(&args.prefix);
    options.main = args.main;
    options.emit = args.emit.map(Into::into);
    options.trace = args.trace.options();
    let file = load(compiler, &args.file)?;
    let compiled = compiler.forward(file, &options);
    outputs.spare(compiler.sources())?;
    deliver_trace(compiler, &args.trace)?;
    let compiled = compiled?;
    // Both are written before either takes its place.
    let header =
        compiled.header.map(|text| Output::holding(args.header.as_deref(), &text)).transpose()?;
    let source = Output::holding(args.output.path.as_deref(), &compiled.source)?;
    let rule = depfile::rule(
        args.depfile.as_deref(),
        [&args.output.path, &args.header],
        compiler.sources(),
    )?;
    Ok(header.into_iter().chain([source]).chain(rule).try_for_each(Output::commit)?)
}

fn backward(compiler: &mut Compiler, args: &args::Backward) -> Result<(), Failure> {
    let outputs = Outputs::new(
        [&args.output.path, &args.comparison.save_trace, &args.depfile, &args.trace.output],
        args.files.iter().chain(&args.c.compile_commands),
    )?;
    let mut options = args.c.options(&args.lustre);
    options.strict = args.strict;
    options.check = args.comparison.options();
    options.emit = args.emit;
    if args.comparison.check && !matches!(args.emit, None | Some(cocompiler::Form::AfterPass(_))) {
        return Err(Failure::Usage(
            "`--check` goes with `--emit` only for the C after a pass".into(),
        ));
    }
    options.trace = args.trace.options();
    let files = load_all(compiler, &args.files)?;
    let lifted = compiler.backward(&files, &options);
    outputs.spare(compiler.sources())?;
    deliver_trace(compiler, &args.trace)?;
    deliver(&args.output, &lifted?.source)?;
    let rule = depfile::rule(args.depfile.as_deref(), [&args.output.path], compiler.sources())?;
    Ok(rule.into_iter().try_for_each(Output::commit)?)
}

fn run(compiler: &mut Compiler, args: &args::Run) -> Result<(), Failure> {
    let trace = args.input.as_deref().filter(|path| !is_standard_stream(path));
    if is_standard_stream(&args.file) && trace.is_none() && args.ticks.is_none() {
        return Err(Failure::Usage(
            "the program is on standard input, so give `--input` or `--ticks`".into(),
        ));
    }
    let trace_path = args.input.clone().unwrap_or_else(|| "-".into());
    let outputs = Outputs::new([&args.output.path, &args.vcd], [&args.file, &trace_path])?;
    let file = load(compiler, &args.file)?;
    let name = trace.map_or(STANDARD_INPUT.into(), |path| path.display().to_string());
    let mut input: Box<dyn Read + Send> = match trace {
        Some(path) => {
            Box::new(File::open(path).map_err(|error| Diagnostic::io("read", &name, &error))?)
        }
        None => Box::new(io::stdin()),
    };
    let mut options = RunOptions::default();
    options.lustre = args.lustre.options();
    options.ticks = args.ticks;
    options.input_name = Some(name);
    let mut output = Output::open(args.output.path.as_deref())?;
    let mut waveform = args.vcd.as_deref().map(|path| Output::open(Some(path))).transpose()?;
    let vcd = waveform.as_mut().map(|waveform| waveform as &mut (dyn Write + Send));
    let outcome = compiler.run(file, &options, &mut input, &mut output, vcd)?;
    outputs.spare(compiler.sources())?;
    waveform.into_iter().chain([output]).try_for_each(Output::commit)?;
    if args.deny_violations && !outcome.violations.is_empty() {
        return Err(Diagnostic::error(
            Span::NONE,
            "a property is false, and `--deny-violations` was given",
        )
        .into());
    }
    Ok(())
}

fn check(compiler: &mut Compiler, args: &args::Check) -> Result<(), Failure> {
    let options = args.c.options(&args.lustre);
    let (mut c_files, mut errors) = (Vec::new(), Vec::new());
    for path in &args.files {
        let checked = load(compiler, path).and_then(|file| match language(args.language, path) {
            Language::Lustre => compiler.check_lustre(file, &options.lustre),
            Language::C => {
                c_files.push(file);
                Ok(())
            }
        });
        errors.extend(checked.err());
    }
    // Several C files are one program or, if they do not make one and no step is named, several.
    if let Some(Err(together)) = (!c_files.is_empty()).then(|| compiler.check_c(&c_files, &options))
    {
        if c_files.len() == 1 || options.lift.step.is_some() {
            errors.push(together);
        } else {
            errors.extend(
                c_files.iter().filter_map(|&file| compiler.check_c(&[file], &options).err()),
            );
        }
    }
    let errors: Vec<_> = errors.into_iter().flat_map(|refusal| refusal.0).collect();
    if errors.is_empty() { Ok(()) } else { Err(Refusal(errors).into()) }
}

fn fmt(compiler: &mut Compiler, args: &args::Fmt) -> Result<(), Failure> {
    let file = load(compiler, &args.file)?;
    let text = if args.to_kind2 {
        let outputs = Outputs::new([&args.output.path], [&args.file])?;
        let lustre = args::Lustre { node: args.node.clone(), dialect: args.dialect };
        let text = compiler.to_kind2(file, &lustre.options())?;
        outputs.spare(compiler.sources())?;
        text
    } else {
        // Formatting in place loses nothing, so the output may be the input.
        let mut options = FormatOptions::default();
        options.dialect = args.dialect.into();
        compiler.format(file, &options)?
    };
    deliver(&args.output, &text)
}

fn diagram(compiler: &mut Compiler, args: &args::Diagram) -> Result<(), Failure> {
    let outputs = Outputs::new([&args.output.path], &args.files)?;
    let is_c = |path: &PathBuf| language(args.language, path) == Language::C;
    let all_c = args.files.iter().all(is_c);
    if !all_c && args.files.len() > 1 {
        return Err(Failure::Usage("give one Lustre file, or the C files of one program".into()));
    }
    let mut diagram = DiagramOptions::default();
    diagram.view = args.states.clone().map_or(DiagramView::Dataflow, DiagramView::States);
    diagram.format = match (args.format, args.output.path.as_deref().and_then(ending).as_deref()) {
        (Some(Picture::Svg), _) | (None, Some("svg")) => DiagramFormat::Svg,
        (None, Some(other @ ("png" | "pdf" | "jpg" | "jpeg"))) => {
            let message = format!("cannot draw a `.{other}`: write `.svg`, or `.dot` for Graphviz");
            return Err(Failure::Usage(message));
        }
        _ => DiagramFormat::Dot,
    };
    let options = args.c.options(&args.lustre);
    let picture = match load_all(compiler, &args.files)?[..] {
        [file] if !all_c => compiler.draw_lustre(file, &options.lustre, &diagram)?,
        ref files => compiler.draw_c(files, &options, &diagram)?,
    };
    outputs.spare(compiler.sources())?;
    deliver(&args.output, &picture)
}

const STANDARD_INPUT: &str = "<stdin>";

fn load(compiler: &mut Compiler, path: &Path) -> Result<FileId, Refusal> {
    if is_standard_stream(path) {
        compiler.read(STANDARD_INPUT, io::stdin())
    } else {
        compiler.load(path)
    }
}

pub fn load_all(compiler: &mut Compiler, paths: &[PathBuf]) -> Result<Vec<FileId>, Refusal> {
    paths.iter().map(|path| load(compiler, path)).collect()
}

fn deliver(destination: &args::Destination, text: &str) -> Result<(), Failure> {
    Ok(Output::holding(destination.path.as_deref(), text)?.commit()?)
}

fn deliver_trace(compiler: &mut Compiler, args: &args::Trace) -> Result<(), Diagnostic> {
    match (compiler.take_trace(), &args.output) {
        (Some(trace), Some(path)) => Output::holding(Some(path), &trace)?.commit()?,
        (Some(trace), None) => messages::say(trace.trim_end()),
        (None, _) => {}
    }
    Ok(())
}
