//! What the user says about the module.

use std::fmt;
use std::num::NonZeroU32;

/// How to read a C module as a node. Flows go by the names that the lifted program gives them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The function that is called once a tick; `None` picks the only candidate.
    pub step: Option<String>,
    /// The function that is called once before.
    pub init: Init,
    /// Flows that the caller sets before each tick, and functions whose result is an input.
    pub as_input: Vec<NamePattern>,
    /// `static` variables that are outputs, and functions whose arguments, and whether they were
    /// called, are outputs.
    pub as_output: Vec<NamePattern>,
    /// Flows that keep their initialiser.
    pub as_const: Vec<NamePattern>,
    /// Outputs that become local.
    pub hide: Vec<NamePattern>,
    /// How many rounds to lift of a loop whose bound depends on data; `None` refuses such a loop.
    pub unroll: Option<NonZeroU32>,
    /// Functions that may also be called between two ticks, in this order.
    pub entries: Vec<String>,
    /// Inputs that have one value.
    pub fixed: Vec<Fixed>,
    /// Whether a loop that only waits for a `volatile`, a register or an input is passed over.
    pub assume_waits_end: bool,
    /// Whether to take each option that a refusal would suggest.
    pub auto: bool,
}

/// The value that the user gives a flow.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fixed {
    /// The flow.
    pub name: NamePattern,
    /// A number, an enumerator, `true` or `false`.
    pub value: String,
}

impl Options {
    /// Adds an option, and says whether it is new.
    pub(crate) fn take(&mut self, remedy: &Remedy) -> bool {
        let add = |all: &mut Vec<NamePattern>, name: &NamePattern| {
            let is_new = !all.contains(name);
            all.extend(is_new.then(|| name.clone()));
            is_new
        };
        match remedy {
            Remedy::AsInput(name) => add(&mut self.as_input, name),
            Remedy::AsOutput(name) => add(&mut self.as_output, name),
            Remedy::Unroll(rounds) => {
                let is_new = self.unroll.is_none();
                self.unroll.get_or_insert(*rounds);
                is_new
            }
            Remedy::AssumeWaitsEnd => !std::mem::replace(&mut self.assume_waits_end, true),
        }
    }
}

/// An option that gets a lift past an obstacle. It is shown as it is written on the command line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Remedy {
    AsInput(NamePattern),
    AsOutput(NamePattern),
    Unroll(NonZeroU32),
    AssumeWaitsEnd,
}

impl fmt::Display for Remedy {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AsInput(name) => write!(formatter, "--as-input {name}"),
            Self::AsOutput(name) => write!(formatter, "--as-output {name}"),
            Self::Unroll(rounds) => write!(formatter, "--unroll {rounds}"),
            Self::AssumeWaitsEnd => write!(formatter, "--assume-waits-end"),
        }
    }
}

/// Which function sets up the state.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Init {
    /// The only one named like `*init*` or `*reset*` that sets the step's state, if there is one.
    #[default]
    Guess,
    /// None does.
    None,
    /// This one.
    Named(String),
}

/// The name of a flow, of a struct of flows or of a function, in which `*` matches any text.
///
/// The `_` that a flow gets when its name is taken may be there or not.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct NamePattern(String);

impl NamePattern {
    /// The pattern as it was given.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Whether it stands for `name`.
    pub fn matches(&self, name: &str) -> bool {
        let (pattern, name) = (self.0.trim_end_matches('_'), name.trim_end_matches('_'));
        let Some((start, rest)) = pattern.split_once('*') else { return pattern == name };
        let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
        let inside = name.strip_prefix(start).and_then(|name| name.strip_suffix(end));
        let pass = |name| {
            middle.split('*').try_fold(name, |name: &str, piece| Some(name.split_once(piece)?.1))
        };
        inside.and_then(pass).is_some()
    }
}

impl From<String> for NamePattern {
    fn from(text: String) -> Self {
        Self(text)
    }
}

impl From<&str> for NamePattern {
    fn from(text: &str) -> Self {
        Self(text.to_owned())
    }
}

impl fmt::Display for NamePattern {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

pub(crate) fn any_matches(patterns: &[NamePattern], name: &str) -> bool {
    patterns.iter().any(|pattern| pattern.matches(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_star_matches_any_text() {
        let matches = |pattern, name| NamePattern::from(pattern).matches(name);
        assert!(matches("pid_*", "pid_sum") && matches("*_k*_x", "pid_kp_x") && matches("*", "a"));
        assert!(matches("pre", "pre_") && matches("pre_", "pre"));
        assert!(!matches("pid", "pid_sum") && !matches("a*a", "a") && !matches("*b*a*", "ab"));
    }
}
