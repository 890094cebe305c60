//! How C is read and lifted.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum, ValueHint};
use cocompiler::{Form, NamePattern, Pass};
use std::num::NonZeroU32;
use std::path::PathBuf;

#[derive(Args)]
#[command(next_help_heading = "Reading C")]
pub struct C {
    /// Look for headers in this folder
    #[arg(short = 'I', value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    pub include: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    pub define: Vec<String>,
    /// Take each file's compiler and flags from this `compile_commands.json`; with no file, lift them all
    #[arg(short = 'p', long, value_name = "FILE")]
    pub compile_commands: Option<PathBuf>,
    #[command(flatten)]
    pub project: super::target::Project,
    /// The function that is called once a tick [default: the only candidate]
    #[arg(long, value_name = "F")]
    pub step: Option<String>,
    /// The function that is called once before, or `none` [default: the only candidate]
    #[arg(long, value_name = "F")]
    pub init: Option<String>,
    /// Make this flow, or the result of this function with no body, an input
    #[arg(long, value_name = "NAME")]
    pub as_input: Vec<NamePattern>,
    /// Make the arguments of this function with no body, and whether it was called, outputs
    #[arg(long, value_name = "F")]
    pub as_output: Vec<NamePattern>,
    /// Make this flow a constant that has this value, or keeps its initialiser
    #[arg(long, value_name = "NAME[=VALUE]")]
    pub as_const: Vec<NamePattern>,
    /// Make this output local; `*` matches any text
    #[arg(long, value_name = "NAME")]
    pub hide: Vec<NamePattern>,
    /// Lift N rounds of a loop whose bound depends on data, with a property that N is enough
    #[arg(long, value_name = "N")]
    pub unroll: Option<NonZeroU32>,
    /// This function may also be called between two ticks
    #[arg(long, value_name = "F")]
    pub entry: Vec<String>,
    /// Pass over a loop that only waits for a `volatile`, a register or an input
    #[arg(long)]
    pub assume_waits_end: bool,
    /// Take each option that a refusal would suggest
    #[arg(long)]
    pub auto: bool,
}

/// What `backward --emit` takes: the forms that `forward` has too, and the passes.
pub fn stages() -> impl TypedValueParser<Value = Form> {
    let forms = super::Form::value_variants().iter().filter_map(ValueEnum::to_possible_value);
    let passes = Pass::ALL.iter().map(|pass| PossibleValue::new(pass.name()));
    PossibleValuesParser::new(forms.chain(passes)).try_map(|name| {
        let pass = Pass::ALL.iter().find(|pass| pass.name() == name).copied().map(Form::AfterPass);
        pass.map_or_else(|| super::Form::from_str(&name, false).map(Form::from), Ok)
    })
}
