//! What can go wrong, other than having no answer.

/// Why a query stopped early, or why a term is not a Rust value.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The query ran for as many steps as [`Query::max_steps`](crate::Query::max_steps) allows.
    #[error("the query reached its limit of {0} steps")]
    StepLimit(u64),
    /// The query needs more than [`Query::max_memory`](crate::Query::max_memory) allows.
    #[error("the query reached its limit of {0} bytes of memory")]
    MemoryLimit(usize),
    /// The answer holds only if these goals do, and nothing has decided them.
    #[error("the answer depends on goals that still wait: {0}")]
    Waiting(String),
    /// The term has an unbound variable, and its type has no default.
    #[error("the term has an unbound variable of type `{0}`")]
    Unbound(&'static str),
    /// The term stands for no value of its type, or was cut short for a trace.
    #[error("the term is not a whole value of type `{0}`")]
    NotAValue(&'static str),
    /// The type holds references, and there is no arena for them.
    #[error("a value with references needs an arena, which only `get_in` has")]
    NeedsArena,
    /// The term was asked for as a type that it does not have.
    #[error("the term has type `{found}`, not `{expected}`")]
    #[non_exhaustive]
    WrongType {
        /// The type asked for.
        expected: &'static str,
        /// The type of the term.
        found: &'static str,
    },
    /// A type overrides unification but not disequality, and two of its values have to differ.
    #[error("`{0}` has its own unification, so `differ` needs `#[logic(differ = ...)]` on it")]
    NoDisequality(&'static str),
    /// A relation uses a name that its type's derive did not see, such as a renamed import.
    #[error("`{ty}` has no variant or field named `{name}`")]
    #[non_exhaustive]
    UnknownName {
        /// The type.
        ty: &'static str,
        /// The name.
        name: &'static str,
    },
    /// A relation builds an atom of this type from its fields, or reads one of them.
    #[error("`{0}` is an atom, so a relation cannot name its fields: use `lift!` or `compute`")]
    Indivisible(&'static str),
    /// A variable that was made inside an arm or a closure is used outside it. Only goals that
    /// are built with [`Cx`](crate::Cx) can do that.
    #[error("a variable is used outside the arm or closure that made it")]
    OutOfScope,
    /// A tabled relation is given, or gives, a hash table with a key or a value that was not ground
    /// as a whole when it was made.
    #[error("a tabled relation can only take a table whose keys and values are constants")]
    OpenTable,
    /// A disequality or an absence has `_` or `..` inside a value of this type, which has its own
    /// unification or disequality.
    #[error("`{0}` has its own way to compare, so `_` and `..` in it cannot stand for any value")]
    Wildcard(&'static str),
    /// The relations exceed a fixed size of the engine.
    #[error("a query may have at most {limit} {what}")]
    #[non_exhaustive]
    TooLarge {
        /// What there are too many of.
        what: &'static str,
        /// How many are allowed.
        limit: usize,
    },
}
