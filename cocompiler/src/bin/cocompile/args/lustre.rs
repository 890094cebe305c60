//! How Lustre is read and written.

use clap::{Args, ValueEnum};

#[derive(Args)]
pub struct Lustre {
    /// The main node [default: the one marked `--%MAIN`, else the last]
    #[arg(long, value_name = "N")]
    pub node: Option<String>,
    /// The Lustre to read or write
    #[arg(long, value_enum, default_value_t)]
    pub dialect: Dialect,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Dialect {
    /// Integers of fixed size; division truncates
    #[default]
    Lustre,
    /// The Lustre of the Kind 2 model checker; division is Euclidean
    Kind2,
    /// The same, read as Kind 2 3.0 does where it differs from 2.2
    #[value(name = "kind2-v3")]
    Kind2V3,
}
