//! What the user says about the module.

/// How to read a C module as a node. Flows go by the names that the lifted program gives them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The function that is called once a tick; `None` picks the only candidate.
    pub step: Option<String>,
    /// The function that is called once before.
    pub init: Init,
    /// Flows that the caller sets before each tick, and functions whose result is an input.
    pub as_input: Vec<String>,
    /// Functions whose arguments, and whether they were called, are outputs.
    pub as_output: Vec<String>,
    /// Flows that keep their initialiser.
    pub as_const: Vec<String>,
    /// Outputs that become local; `*` matches any text.
    pub hide: Vec<String>,
    /// How many rounds to lift of a loop whose bound depends on data.
    pub unroll: Option<u32>,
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
