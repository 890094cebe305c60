//! The verdicts of a proof, for people and for programs.

use super::table::table;
use crate::{Counterexample, Goal, Reason, Sources, Span, Value, Verdict};
use serde_json::json;

/// Counterexamples after so many are told without their ticks.
const MAX_TABLES: usize = 5;

/// The result of [`Compiler::prove`](crate::Compiler::prove) and
/// [`Compiler::equiv`](crate::Compiler::equiv).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// In the order of the source.
    pub goals: Vec<Goal>,
    /// What the options and the lift take for granted. A program's own assumptions are not listed.
    pub assumptions: Vec<String>,
}

fn place(sources: &Sources, span: Span) -> Option<String> {
    sources.locate(span).map(|it| format!("{}:{}:{}", it.file, it.line, it.column))
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// An input of `run` that is not a finite number at some tick.
fn unreal_input(run: &Counterexample) -> Option<&str> {
    let is_unreal = |value: &Value| match *value {
        Value::Float32(value) => !value.is_finite(),
        Value::Float64(value) => !value.is_finite(),
        _ => false,
    };
    let column = run.inputs.iter().find_map(|row| row.iter().position(is_unreal))?;
    Some(&run.input_columns[column].name)
}

impl Report {
    /// For work that had to end before the goals were listed.
    #[doc(hidden)]
    pub fn unknown(reason: Reason) -> Self {
        Self { goals: vec![cocompiler_prove::unasked(reason)], assumptions: Vec::new() }
    }

    /// Whether every goal is valid.
    pub fn is_valid(&self) -> bool {
        self.goals.iter().all(|goal| goal.verdict == Verdict::Valid)
    }

    /// That of the first goal that is invalid.
    pub fn counterexample(&self) -> Option<&Counterexample> {
        self.goals.iter().find_map(|goal| match &goal.verdict {
            Verdict::Invalid(run) => Some(run),
            _ => None,
        })
    }

    /// A line for each goal, a table for each counterexample, the assumptions, and the totals.
    pub fn text(&self, sources: &Sources) -> String {
        let places: Vec<_> = self.goals.iter().map(|goal| place(sources, goal.span)).collect();
        let width =
            places.iter().flatten().map(|place| place.chars().count() + 2).max().unwrap_or(0);
        let (mut text, mut tables) = (String::new(), 0);
        for (Goal { name, kind, span, verdict, .. }, own_place) in self.goals.iter().zip(places) {
            text += &format!(
                "{verdict:<7}  {kind:<10}  {:width$}{name}\n",
                own_place.unwrap_or_default()
            );
            let details = match verdict {
                Verdict::Valid => continue,
                Verdict::Unknown { ticks, reason } => {
                    format!("no counterexample in {}; {reason}\n", counted(*ticks, "tick"))
                }
                Verdict::Invalid(run) => {
                    tables += 1;
                    let elsewhere = place(sources, run.span).filter(|_| run.span != *span);
                    let elsewhere =
                        elsewhere.map(|place| format!(", at {place}")).unwrap_or_default();
                    let mut details =
                        format!("at tick {}, {}{elsewhere}\n", run.inputs.len() - 1, run.cause);
                    if tables <= MAX_TABLES {
                        details += &table(run);
                        details.extend(unreal_input(run).map(|name| {
                            format!(
                                "`{name}` is not a finite number here. If it always is, say so: \
                                --assume '{name} >= -1e6 and {name} <= 1e6'\n"
                            )
                        }));
                    }
                    details
                }
            };
            text += &textwrap::indent(&details, "    ");
        }
        if !self.assumptions.is_empty() {
            let layout =
                textwrap::Options::new(100).initial_indent("  * ").subsequent_indent("    ");
            let layout = layout.break_words(false);
            text += "\nAssuming:\n";
            text.extend(self.assumptions.iter().map(|it| textwrap::fill(it, &layout) + "\n"));
        }
        let totals = ["valid", "invalid", "unknown"].map(|word| {
            let count = self.goals.iter().filter(|goal| goal.verdict.to_string() == word).count();
            format!("{count} {word}")
        });
        let gap = if text.is_empty() { "" } else { "\n" };
        format!("{text}{gap}{}: {}\n", counted(self.goals.len(), "goal"), totals.join(", "))
    }

    /// One JSON object a line, for each goal.
    pub fn json(&self, sources: &Sources) -> String {
        let lines = self.goals.iter().map(|goal| {
            let (ticks, reason) = match &goal.verdict {
                Verdict::Valid => (None, None),
                Verdict::Invalid(run) => (Some(run.inputs.len()), Some(run.cause.clone())),
                Verdict::Unknown { ticks, reason } => (Some(*ticks), Some(reason.to_string())),
            };
            let place = sources.locate(goal.span);
            let object = json!({
                "goal": goal.name,
                "kind": goal.kind.to_string(),
                "verdict": goal.verdict.to_string(),
                "ticks": ticks,
                "file": place.map(|place| place.file),
                "line": place.map(|place| place.line),
                "column": place.map(|place| place.column),
                "reason": reason,
            });
            format!("{object}\n")
        });
        lines.collect()
    }
}
