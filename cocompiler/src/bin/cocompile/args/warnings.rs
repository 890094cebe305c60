//! Which warnings are shown, and which are errors.

use clap::{Args, builder::PossibleValuesParser};
use cocompiler::{WARNINGS, WarningOptions};

#[derive(Args)]
pub struct Warnings {
    /// Do not show the warnings of this name; `warnings` is all of them
    #[arg(long, global = true, value_name = "NAME", value_delimiter = ',')]
    #[arg(value_parser = names(), hide_possible_values = true)]
    allow: Vec<String>,
    /// Make the warnings of this name errors; `warnings` is all of them
    #[arg(long, global = true, value_name = "NAME", value_delimiter = ',')]
    #[arg(value_parser = names(), hide_possible_values = true)]
    deny: Vec<String>,
}

fn names() -> PossibleValuesParser {
    PossibleValuesParser::new(WARNINGS.iter().copied().chain([WarningOptions::ALL]))
}

impl Warnings {
    pub fn options(&self) -> WarningOptions {
        let mut options = WarningOptions::default();
        options.allow.clone_from(&self.allow);
        options.deny.clone_from(&self.deny);
        options
    }
}
