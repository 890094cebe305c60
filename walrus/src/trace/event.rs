//! One line of a trace.

use super::diagnose::diagnose;
use super::explanation::Cause;
use super::log::{Entry, EntryId, Happening, Instant};
use super::moment::{Developer, History};
use crate::compile::Code;
use crate::machine::tabling::{READ_ON, RUN_BODY};
use crate::record::definition::{DefinitionId, Meaning, Primitive};
use crate::value::print::Printers;
use crate::value::{Call, Value};
use crate::word::{Address, Word};

/// A node of a [`Trace`](super::Trace). Its children follow it, one level deeper.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Event {
    /// How many of the events shown enclose it.
    pub depth: usize,
    /// What happened.
    pub kind: EventKind,
}

/// What happened. Terms stand as they did then, and large ones are cut short.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum EventKind {
    /// A named relation was called.
    #[non_exhaustive]
    Call {
        /// The call.
        call: Call,
        /// Each argument that was unbound, and its value when the branch next forked or ended.
        outputs: Vec<(Value, Value)>,
    },
    /// A primitive goal other than a unification ran.
    #[non_exhaustive]
    Goal {
        /// The goal.
        call: Call,
    },
    /// Only one arm of a choice fitted.
    #[non_exhaustive]
    Arm {
        /// Its pattern and guard, as written.
        pattern: &'static str,
    },
    /// A unification bound a variable.
    #[non_exhaustive]
    Unify {
        /// The variable, still unbound.
        variable: Value,
        /// What it was bound to.
        value: Value,
    },
    /// A goal began to wait.
    #[non_exhaustive]
    Wait {
        /// Binding any of these wakes it.
        variables: Vec<Value>,
    },
    /// The search forked. The children are the branches.
    #[non_exhaustive]
    Choice {
        /// How many there are.
        branches: usize,
    },
    /// One branch of a choice. All that follows on the branch is inside it.
    #[non_exhaustive]
    Branch {
        /// Its pattern and guard, as written.
        pattern: &'static str,
    },
    /// A [`tag`](crate::tag) goal ran.
    #[non_exhaustive]
    Tag {
        /// Its label.
        label: String,
        /// Its term.
        term: Value,
    },
    /// The branch failed.
    #[non_exhaustive]
    Failure {
        /// Why.
        cause: Cause,
    },
    /// The branch gave an answer: of the query, or of the tabled call that it was working for.
    #[non_exhaustive]
    Answer,
}

impl EventKind {
    pub(super) fn read(history: History<'_>, id: EntryId, developer: &mut Developer) -> Self {
        let Entry { happening, definition, instant, .. } = history.log.entries[id as usize];
        let (moment, terms) = (history.at(instant), history.log.terms(id));
        let type_of = |variable: Word| history.store.heap.type_of(variable);
        // A variable shows its name only at a time before it was bound.
        let unbound = history.at(Instant { time: 0, ..instant });
        match happening {
            Happening::Call { .. } => {
                let call = developer.call(&moment, definition, terms);
                let end = history.at(Instant { time: Address::MAX, ..instant });
                let was_bound = |term: &Word| term.is_variable() && !end.walk(*term).is_variable();
                let outputs = terms.iter().map(|term| moment.walk(*term)).filter(was_bound);
                let outputs = outputs.map(|variable| {
                    let name = developer.value(&unbound, variable, type_of(variable));
                    (name, developer.value(&end, variable, type_of(variable)))
                });
                Self::Call { call, outputs: outputs.collect() }
            }
            Happening::Primitive => {
                let call = developer.call(&moment, definition, terms);
                match (&history.program[definition].code, call.arguments()) {
                    (Code::Primitive(Primitive::Tag), [label, term]) => {
                        let label = label.get().unwrap_or_else(|_| label.to_string());
                        Self::Tag { label, term: term.clone() }
                    }
                    _ => Self::Goal { call },
                }
            }
            Happening::Bind => {
                let ty = type_of(terms[0]);
                let variable = developer.value(&unbound, terms[0], ty);
                Self::Unify { variable, value: developer.value(&moment, terms[1], ty) }
            }
            Happening::Wait => {
                let blockers: Vec<_> = terms.iter().map(|term| (*term, type_of(*term))).collect();
                Self::Wait { variables: developer.values(&unbound, &blockers) }
            }
            Happening::Arm(arm) => Self::Arm { pattern: pattern(history, definition, arm) },
            Happening::Fork { branches } => Self::Choice { branches: branches as usize },
            Happening::Branch { arm } => {
                Self::Branch { pattern: pattern(history, definition, arm) }
            }
            Happening::Failure(index) => {
                let failure = &history.log.failures[index as usize];
                Self::Failure { cause: diagnose(history, failure, developer) }
            }
            Happening::Answer => Self::Answer,
        }
    }

    /// A word for the kind of event, as JSON gives it.
    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Call { .. } => "call",
            Self::Goal { .. } => "goal",
            Self::Arm { .. } => "arm",
            Self::Unify { .. } => "unify",
            Self::Wait { .. } => "wait",
            Self::Choice { .. } => "choice",
            Self::Branch { .. } => "branch",
            Self::Tag { .. } => "tag",
            Self::Failure { .. } => "failure",
            Self::Answer => "answer",
        }
    }

    /// The event in one line, with terms shown by `printers`.
    pub fn show(&self, printers: &Printers<'_>) -> String {
        let show = |value: &Value| value.show(printers);
        match self {
            Self::Call { call, outputs } => {
                let mut line = format!("Call {}", call.name());
                for (index, argument) in call.arguments().iter().enumerate() {
                    line += if index == 0 { " " } else { ", " };
                    line += &show(argument);
                }
                for (index, (variable, value)) in outputs.iter().enumerate() {
                    line += if index == 0 { "  ⇒  " } else { ", " };
                    line += &format!("{variable} = {}", show(value));
                }
                line
            }
            Self::Goal { call } => call.show(printers),
            Self::Arm { pattern } => format!("Arm {pattern}"),
            Self::Unify { variable, value } => format!("{variable} ≡ {}", show(value)),
            Self::Wait { variables } if variables.is_empty() => {
                "Wait until nothing else can run".into()
            }
            Self::Wait { variables } => {
                format!("Wait for {}", variables.iter().map(show).collect::<Vec<_>>().join(" or "))
            }
            Self::Choice { branches } => format!("Σ{branches}"),
            Self::Branch { pattern } => (*pattern).into(),
            Self::Tag { label, term } => {
                let label = label.replace(char::is_control, " ");
                if term.is::<()>() { label } else { format!("{label} {}", show(term)) }
            }
            Self::Failure { cause } => match cause {
                Cause::NoArm(arms) if let Some(nearest) = arms.first() => {
                    let clash = nearest.clash.show(printers);
                    format!("Fail: no arm fits; nearly `{}`: {clash}", nearest.pattern)
                }
                _ => format!("Fail: {}", cause.show(printers)),
            },
            Self::Answer => "Answer".into(),
        }
    }
}

fn pattern(history: History<'_>, id: DefinitionId, arm: u32) -> &'static str {
    match &history.program.recording[id].meaning {
        Meaning::Alternatives(alternatives) => alternatives.clauses[arm as usize].label,
        Meaning::Primitive(Primitive::Tabled(_) | Primitive::Answers) => match arm {
            RUN_BODY => "find the answers",
            READ_ON => "wait for answers",
            _ => "take an answer",
        },
        Meaning::Primitive(_) => "",
    }
}
