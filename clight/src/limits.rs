//! How much the passes take on.

/// A limit, by the name that a refusal and the manual give it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Limit {
    Rounds,
    CallDepth,
    ObjectScalars,
    Flows,
    Work,
}

/// Rounds of all loops together, in one tick.
pub(crate) const MAX_ROUNDS: u32 = 250_000;
/// Rounds of one loop that its data may end sooner.
pub(crate) const MAX_DATA_ROUNDS: u32 = 65_536;
/// Calls in progress.
pub(crate) const MAX_CALL_DEPTH: usize = 1_000;
/// Calls of one function in progress.
pub(crate) const MAX_RECURSION_DEPTH: u32 = 128;
/// Scalars in one object.
pub(crate) const MAX_OBJECT_SCALARS: u64 = 1 << 20;
/// Scalars and arrays that one object is split into.
pub(crate) const MAX_FLOWS: u64 = 100_000;
/// Elements of an array that is known only by a pointer parameter.
pub(crate) const MAX_INFERRED_LENGTH: u32 = 4_096;
/// The last index from which such a length is inferred, if the index depends on data. One that can
/// be any byte says nothing of the array.
pub(crate) const MAX_VARYING_INDEX: i128 = 126;
/// Statements and operations that one analysis or pass visits.
pub(crate) const MAX_WORK: u64 = 20_000_000;

impl Limit {
    /// What a module that passes it needs.
    pub(crate) fn describe(self) -> String {
        let (most, what, name) = match self {
            Self::Rounds => (MAX_ROUNDS.into(), "rounds of loops in one tick", "MAX_ROUNDS"),
            Self::CallDepth => (MAX_CALL_DEPTH as u64, "nested calls", "MAX_CALL_DEPTH"),
            Self::ObjectScalars => {
                (MAX_OBJECT_SCALARS, "scalars in one object", "MAX_OBJECT_SCALARS")
            }
            Self::Flows => (MAX_FLOWS, "flows for one object", "MAX_FLOWS"),
            Self::Work => (MAX_WORK, "steps to analyse", "MAX_WORK"),
        };
        format!("this needs more than {most} {what} (the limit {name})")
    }
}
