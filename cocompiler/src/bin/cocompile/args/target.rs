//! The processor that C is read for.

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use cocompiler::Target;

#[derive(Args)]
pub struct Processor {
    /// Read the C as this processor's compiler does [default: that of `CC` or of the compilation database]
    #[arg(long, value_name = "NAME", value_parser = targets())]
    pub target: Option<Target>,
}

fn targets() -> impl TypedValueParser<Value = Target> {
    PossibleValuesParser::new(Target::NAMED.map(|(name, _)| name)).try_map(|name| name.parse())
}
