//! The command line's grammar and help.

mod c;
mod comparison;
mod lustre;
mod proving;
mod target;
mod trace;
mod warnings;

pub use c::C;
pub use comparison::Comparison;
pub use lustre::{Dialect, Lustre};
pub use proving::{Equiv, Only, Prove, Proving, ReportFormat, Solver};
pub use trace::{Trace, TraceFormat};
pub use warnings::Warnings;

use clap::{Args, Parser, Subcommand, ValueEnum};
use std::path::PathBuf;

/// Compiles Lustre to C, and lifts C to Lustre, through one relation.
#[derive(Parser)]
#[command(name = "cocompile", version, arg_required_else_help = true)]
#[command(after_help = "Example:\n  cocompile backward heartbeat.c\n\n\
    Exit status: 0 done, 1 the input was refused or a check failed, 2 wrong usage.")]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// The form of diagnostics on standard error
    #[arg(long, global = true, value_enum, default_value_t, value_name = "FORMAT")]
    pub message_format: MessageFormat,
    #[command(flatten)]
    pub warnings: Warnings,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile Lustre to C
    #[command(
        after_help = "Example:\n  cocompile forward counter.lus --header counter.h -o counter.c"
    )]
    Forward(Forward),
    /// Lift C to Lustre
    #[command(
        after_help = "Example:\n  cocompile backward pid.c -I include --step pid_update --check"
    )]
    Backward(Backward),
    /// Simulate a Lustre program on a trace
    #[command(
        after_help = "Example:\n  cocompile run counter.lus --input ticks.csv --vcd counter.vcd"
    )]
    Run(Run),
    /// Prove the properties of a program in either language, and that it has no run-time error
    #[command(after_help = proving::PROVE_HELP)]
    Prove(Prove),
    /// Prove that two programs, in either language, give the same outputs
    #[command(after_help = proving::EQUIV_HELP)]
    Equiv(Equiv),
    /// Print diagnostics only, for either language
    #[command(after_help = "Example:\n  cocompile check counter.lus pid.c")]
    Check(Check),
    /// Print a Lustre program in the standard layout
    #[command(after_help = "Example:\n  cocompile fmt counter.lus -o counter.lus")]
    Fmt(Fmt),
    /// Draw the dataflow or the state machine of a program, in either language
    #[command(after_help = "Example:\n  cocompile diagram crossing.c --states -o crossing.svg")]
    Diagram(Diagram),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(cocompile completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Forward {
    /// The Lustre program; `-` is standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub output: Destination,
    /// Write the types and prototypes to this header, which the C then includes
    #[arg(long, value_name = "FILE", conflicts_with = "emit")]
    pub header: Option<PathBuf>,
    /// Start each exported name with this, and export the main node alone
    #[arg(long, value_name = "PREFIX", conflicts_with_all = ["emit", "main"])]
    pub prefix: Option<String>,
    /// Write a make rule for the files that were read
    #[arg(long, value_name = "FILE", requires = "path")]
    pub depfile: Option<PathBuf>,
    /// Add a `main` that reads a trace and prints as `run` does
    #[arg(long, conflicts_with = "emit")]
    pub main: bool,
    /// Print this intermediate form instead
    #[arg(long, value_enum, value_name = "STAGE")]
    pub emit: Option<Form>,
    #[command(flatten)]
    pub lustre: Lustre,
    #[command(flatten)]
    pub trace: Trace,
}

#[derive(Args)]
pub struct Backward {
    /// The C files of one program; `-` is standard input
    #[arg(required_unless_present = "compile_commands")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub output: Destination,
    /// Write a make rule for the files that were read
    #[arg(long, value_name = "FILE", requires = "path")]
    pub depfile: Option<PathBuf>,
    /// Take only C in the form that `forward` writes, and show where it departs from that
    #[arg(long, conflicts_with_all = ["step", "init", "as_input", "as_output", "as_const", "hide", "unroll", "entry", "assume_waits_end", "auto"])]
    pub strict: bool,
    /// Print this intermediate form instead, or the C after this pass
    #[arg(long, value_name = "STAGE", value_parser = c::stages())]
    pub emit: Option<cocompiler::Form>,
    #[command(flatten)]
    pub lustre: Lustre,
    #[command(flatten)]
    pub c: C,
    #[command(flatten)]
    pub comparison: Comparison,
    #[command(flatten)]
    pub trace: Trace,
}

#[derive(Args)]
pub struct Run {
    /// The Lustre program; `-` is standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub output: Destination,
    /// The input trace [default: standard input]
    #[arg(long, value_name = "FILE")]
    pub input: Option<PathBuf>,
    /// Stop after this many ticks; a node with no inputs needs it
    #[arg(long, value_name = "N")]
    pub ticks: Option<u64>,
    /// Also write a waveform for GTKWave
    #[arg(long, value_name = "FILE")]
    pub vcd: Option<PathBuf>,
    /// Exit with status 1 if a property is false
    #[arg(long)]
    pub deny_violations: bool,
    #[command(flatten)]
    pub lustre: Lustre,
}

#[derive(Args)]
pub struct Check {
    /// Lustre programs and C files; `-` is standard input
    #[arg(required = true)]
    pub files: Vec<PathBuf>,
    /// The language of the files [default: C for `.c`, `.h` and `.i`, else Lustre]
    #[arg(long, value_enum)]
    pub language: Option<Language>,
    #[command(flatten)]
    pub lustre: Lustre,
    #[command(flatten)]
    pub c: C,
}

#[derive(Args)]
pub struct Fmt {
    /// The Lustre program; `-` is standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub output: Destination,
    /// The Lustre to read and write
    #[arg(long, value_enum, default_value_t)]
    pub dialect: Dialect,
    /// Rewrite the main node and all that it uses for the Kind 2 model checker, without comments
    #[arg(long)]
    pub to_kind2: bool,
    /// The main node for `--to-kind2` [default: the one marked `--%MAIN`, else the last]
    #[arg(long, requires = "to_kind2", value_name = "N")]
    pub node: Option<String>,
}

#[derive(Args)]
pub struct Diagram {
    /// A Lustre program, or the C files of one program; `-` is standard input
    #[arg(required = true)]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub output: Destination,
    /// Draw the state machine that a flow of enum type holds; name the flow if there are several
    #[arg(long, value_name = "FLOW", require_equals = true)]
    pub states: Option<Option<String>>,
    /// The kind of picture [default: SVG if the output ends in `.svg`, else DOT]
    #[arg(long, value_enum)]
    pub format: Option<Picture>,
    /// The language of the files [default: C for `.c`, `.h` and `.i`, else Lustre]
    #[arg(long, value_enum)]
    pub language: Option<Language>,
    #[command(flatten)]
    pub lustre: Lustre,
    #[command(flatten)]
    pub c: C,
}

#[derive(Args)]
pub struct Destination {
    /// Write the result to this file, atomically
    #[arg(short = 'o', long = "output", value_name = "FILE")]
    pub path: Option<PathBuf>,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum MessageFormat {
    /// Text with the source line
    #[default]
    Human,
    /// One JSON object a line
    Json,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Language {
    Lustre,
    C,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Form {
    /// The input as it was read
    Parsed,
    /// Normal Lustre
    Normal,
    /// Each node's memories and instances
    Machine,
    /// Canonical C
    Canonical,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Picture {
    Dot,
    Svg,
}
