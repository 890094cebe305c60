//! The processor and the compiler that C is read for, and the file that keeps such options.

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use cocompiler::Target;

#[derive(Args)]
pub struct Project {
    /// Read the C as this processor's compiler does [default: what the compiler says]
    #[arg(long, value_name = "NAME", value_parser = targets())]
    pub target: Option<Target>,
    /// The C compiler, with its flags [default: $CC, else cc]
    #[arg(long, value_name = "COMMAND")]
    pub cc: Option<String>,
    /// Keep the files and these options in cocompile.toml, as a module whose name can then stand for them [default: the step's name]
    #[arg(long, value_name = "NAME", num_args = 0..=1, default_missing_value = "")]
    pub save_config: Option<String>,
}

fn targets() -> impl TypedValueParser<Value = Target> {
    PossibleValuesParser::new(Target::NAMED.map(|(name, _)| name)).try_map(|name| name.parse())
}
