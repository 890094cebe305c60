//! What a proof comes to.

use cocompiler_dsl::trace::{Column, Value, Writer};
use cocompiler_source::Span;
use std::{fmt, io};

/// What a goal is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Kind {
    /// It is true at every tick.
    Property,
    /// A signed result fits its type.
    Overflow,
    /// A divisor is not zero.
    Division,
    /// An index is within its array.
    Index,
    /// A shift's count is within the width, and no negative value is shifted left.
    Shift,
    /// A float that becomes an integer fits its type.
    Conversion,
    /// Of two programs, one has a meaning on every run on which the other has.
    Meaning,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Property => "property",
            Self::Overflow => "overflow",
            Self::Division => "division",
            Self::Index => "index",
            Self::Shift => "shift",
            Self::Conversion => "conversion",
            Self::Meaning => "meaning",
        })
    }
}

/// One thing to prove, and what came of it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Goal {
    /// The label of a property, or the text of an operation.
    pub name: String,
    /// What it is about.
    pub kind: Kind,
    /// Where it is stated. It covers every instance of its node, and every round of its loop.
    pub span: Span,
    /// What came of it.
    pub verdict: Verdict,
}

impl Goal {
    pub(crate) fn open(name: String, kind: Kind, span: Span) -> Self {
        Self { name, kind, span, verdict: Verdict::Unknown { ticks: 0, reason: Reason::Time } }
    }
}

/// What came of a goal.
#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    /// It holds on every run. A fresh solver has checked the proof.
    Valid,
    /// The interpreter has replayed this run, on which it fails.
    Invalid(Counterexample),
    /// Neither was shown.
    Unknown {
        /// No run of this many ticks is a counterexample.
        ticks: usize,
        /// Why the search ended.
        reason: Reason,
    },
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Valid => "valid",
            Self::Invalid(_) => "invalid",
            Self::Unknown { .. } => "unknown",
        })
    }
}

/// Why a goal is neither valid nor invalid.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// The time ran out.
    Time,
    /// The memory ran out, or the program is too large for the solver.
    Memory,
    /// The property reads an uninitialised `pre` at this tick of some run.
    NoValue(usize),
    /// The solver found a run that the interpreter does not confirm.
    NotReplayed,
    /// The interpreter confirms a run, and the C that was lifted does not.
    NotInTheC(String),
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Time => f.write_str("the time ran out"),
            Self::Memory => f.write_str("the bound on memory was reached"),
            Self::NoValue(tick) => {
                write!(
                    f,
                    "it can read an uninitialised `pre` at tick {tick}, and then has no value"
                )
            }
            Self::NotReplayed => f.write_str(
                "the solver's run does not replay, as when it guesses a result of `math.h`",
            ),
            Self::NotInTheC(why) => write!(f, "the C does not confirm the counterexample: {why}"),
        }
    }
}

/// A run whose last tick breaks a goal.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Counterexample {
    /// What goes wrong, with its values.
    pub cause: String,
    /// Where it does.
    pub span: Span,
    /// The inputs of the main node, or of both.
    pub input_columns: Vec<Column>,
    /// A row for each tick.
    pub inputs: Vec<Vec<Value>>,
    /// The outputs that bear on the goal.
    pub output_columns: Vec<Column>,
    /// A row for each tick. A tick that has no meaning has only absent values.
    pub outputs: Vec<Vec<Value>>,
}

impl Counterexample {
    /// Writes the inputs as a trace for `run`.
    pub fn write_trace(&self, out: &mut dyn io::Write) -> io::Result<()> {
        let mut writer = Writer::new(out, &self.input_columns)?;
        self.inputs.iter().try_for_each(|row| writer.write(row))?;
        writer.flush()
    }
}
