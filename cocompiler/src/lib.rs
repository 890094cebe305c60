//! Compiles Lustre to C, and lifts C to Lustre, through one relation.
//!
//! Each command of `cocompile` is a method of [`Compiler`].
//!
//! ```
//! use cocompiler::{BackwardOptions, Compiler, ForwardOptions};
//!
//! let mut compiler = Compiler::new();
//! let lustre = "node sum(x: int) returns (total: int); let total = x + (0 -> pre total); tel";
//! let file = compiler.add("sum.lus", lustre)?;
//! let c = compiler.forward(file, &ForwardOptions::default())?.source;
//! assert!(c.contains("void sum_step(struct sum_state *self, int32_t x, int32_t *total)"));
//!
//! let file = compiler.add("sum.c", c)?;
//! let lifted = compiler.backward(&[file], &BackwardOptions::default())?;
//! assert!(lifted.source.contains("total = x + (0 -> pre total);"));
//! # Ok::<(), cocompiler::Refusal>(())
//! ```

#![warn(missing_docs)]

mod backward;
mod compare;
mod compiler;
mod driver;
mod explain;
mod forward;
mod inspect;
mod options;
mod prove;
mod relation;
mod translate;
mod warnings;

use cocompiler_source::Name;

pub use backward::Lifted;
pub use cocompiler_clight::canonical::{Fixed, Init, NamePattern, Options as LiftOptions, Pass};
pub use cocompiler_clight::front::Options as PreprocessorOptions;
pub use cocompiler_clight::target::Target;
pub use cocompiler_dsl::diagram::{Format as DiagramFormat, View as DiagramView};
pub use cocompiler_dsl::interpret::{Outcome, Violation};
pub use cocompiler_dsl::syntax::Dialect;
pub use cocompiler_dsl::trace::{Column, ColumnType, Value};
pub use cocompiler_prove::{
    Counterexample, ExportFormat, Goal, Kind as GoalKind, Progress, Reason, Solver, Verdict,
};
pub use cocompiler_source::{
    Diagnostic, FileId, Label, Location, Refusal, Severity, Sources, Span, Style,
};
pub use compare::CheckOptions;
pub use compiler::{Compiler, Stage};
pub use forward::Compiled;
pub use options::{
    BackwardOptions, DiagramOptions, Form, FormatOptions, ForwardOptions, LustreOptions,
    RunOptions, TraceFormat, TraceOptions,
};
pub use prove::{Goals, Program, ProveOptions, Report, resident_memory};
pub use warnings::{WARNINGS, WarningOptions};
