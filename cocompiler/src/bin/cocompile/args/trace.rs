//! How the relation is traced.

use clap::{Args, ValueEnum};
use std::path::PathBuf;

#[derive(Args)]
#[command(next_help_heading = "Tracing the relation (each option implies --trace)")]
pub struct Trace {
    /// Print the engine's trace on standard error
    #[arg(long = "trace", id = "trace")]
    pub enabled: bool,
    /// Show calls only
    #[arg(long = "trace-calls")]
    pub calls: bool,
    /// Show this many levels
    #[arg(long = "trace-depth", value_name = "N")]
    pub depth: Option<usize>,
    /// Show this node only
    #[arg(long = "trace-node", id = "trace_node", value_name = "N")]
    pub node: Option<String>,
    /// Show only the path to the failure
    #[arg(long = "trace-failing")]
    pub failing: bool,
    /// The form of the trace [default: by the ending of --trace-output, else text]
    #[arg(long = "trace-format", value_enum)]
    pub format: Option<TraceFormat>,
    /// Write the trace to this file
    #[arg(long = "trace-output", value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum TraceFormat {
    Text,
    Json,
    /// A self-contained page with a collapsible, searchable tree
    Html,
}
