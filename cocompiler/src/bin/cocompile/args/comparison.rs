//! How a lift is compared with its C.

use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
#[command(next_help_heading = "Comparing with the C")]
pub struct Comparison {
    /// Build and run the C, and compare it with the lifted program on random traces
    #[arg(long)]
    pub check: bool,
    /// The seed of the random traces
    #[arg(long, requires = "check", value_name = "N")]
    pub seed: Option<u64>,
    /// How many random traces [default: 48]
    #[arg(long, requires = "check", value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub traces: Option<u32>,
    /// Where to save a trace on which the two differ [default: NODE.diff.csv]
    #[arg(long, requires = "check", value_name = "FILE")]
    pub save_trace: Option<PathBuf>,
    /// Run the built C with this command [default: `qemu-arm` for ARM, `simavr` for AVR]
    #[arg(long, requires = "check", value_name = "COMMAND")]
    pub runner: Option<String>,
}
