//! The commands `prove` and `equiv`.

use super::{C, Destination, Language, Lustre};
use clap::{Args, ValueEnum};
use std::{path::PathBuf, time::Duration};

macro_rules! statuses {
    () => {
        "Exit status: 0 all goals are valid; 1 one is invalid, or the input was refused; \
        2 wrong usage; 3 none is invalid and one is unknown."
    };
}

pub const PROVE_HELP: &str = concat!(
    "Example:\n  cocompile prove pid.c --assume 'error >= -1000 and error <= 1000'\n\n",
    statuses!()
);
pub const EQUIV_HELP: &str = concat!("Example:\n  cocompile equiv pid.c pid.lus\n\n", statuses!());

#[derive(Args)]
pub struct Prove {
    /// A Lustre program, or the C files of one program; `-` is standard input
    #[arg(required_unless_present = "compile_commands")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub proving: Proving,
}

#[derive(Args)]
pub struct Equiv {
    /// A Lustre program, a C file or a module of cocompile.toml; `--assume` and `--property` are over its flows
    pub a: PathBuf,
    /// The other one
    pub b: PathBuf,
    #[command(flatten)]
    pub proving: Proving,
}

#[derive(Args)]
pub struct Proving {
    #[command(flatten)]
    pub output: Destination,
    /// Also prove this Lustre expression over the flows of the main node; it may use `pre`
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub property: Vec<String>,
    /// Look only at runs on which this is true at every tick
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub assume: Vec<String>,
    /// Prove only these goals
    #[arg(long, value_enum, value_name = "GOALS")]
    pub only: Option<Only>,
    /// Call the goals that are left after this long unknown
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub timeout: Duration,
    /// The same, once this much memory is in use
    #[arg(long, value_name = "MEGABYTES", default_value_t = 4096, value_parser = clap::value_parser!(u32).range(1..))]
    pub memory: u32,
    /// Which programs may help
    #[arg(long, value_enum, default_value_t)]
    pub solver: Solver,
    /// The form of the report
    #[arg(long, value_enum, default_value_t)]
    pub format: ReportFormat,
    /// Write the first counterexample to this file, as a trace for `run`
    #[arg(long, value_name = "FILE")]
    pub save_trace: Option<PathBuf>,
    /// Build and run the C: compare it with its lift, and have it replay each counterexample
    #[arg(long)]
    pub check: bool,
    /// The seed of the random traces of `--check`
    #[arg(long, requires = "check", value_name = "N")]
    pub seed: Option<u64>,
    /// How many random traces `--check` runs [default: 48]
    #[arg(long, requires = "check", value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub traces: Option<u32>,
    /// Run the built C with this command [default: `qemu-arm` for ARM, `simavr` for AVR]
    #[arg(long, requires = "check", value_name = "COMMAND")]
    pub runner: Option<String>,
    /// Prove nothing, and write the question for another tool: AIGER (`.aig`), SMT-LIB (`.smt2`) or Horn clauses (`.horn`)
    #[arg(long, value_name = "FILE", conflicts_with_all = ["save_trace", "path", "format", "solver"])]
    pub export: Option<PathBuf>,
    /// How many ticks an SMT-LIB script covers [default: 10]
    #[arg(long, requires = "export", value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub ticks: Option<u16>,
    /// Take only C in the form that `forward` writes
    #[arg(long, conflicts_with_all = ["step", "init", "as_input", "as_output", "as_const", "hide", "unroll"])]
    pub strict: bool,
    /// The language of the files [default: C for `.c`, `.h` and `.i`, else Lustre]
    #[arg(long, value_enum)]
    pub language: Option<Language>,
    #[command(flatten)]
    pub lustre: Lustre,
    #[command(flatten)]
    pub c: C,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|it| Duration::try_from_secs_f64(it).ok());
    seconds.filter(|it| !it.is_zero()).ok_or("expected a number of seconds above 0")
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Only {
    /// Properties, asserts of C, contracts, and that outputs agree
    Properties,
    /// The operations that can have no meaning
    Errors,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Solver {
    /// The built-in engines, and `z3` if it is installed
    #[default]
    Any,
    /// No other program
    Builtin,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum ReportFormat {
    /// A line for each goal, and a table for each counterexample
    #[default]
    Text,
    /// One JSON object for each goal
    Json,
}
