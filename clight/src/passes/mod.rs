//! The passes. Each rewrites a module into one that does the same, and has one job.

pub(crate) mod assignment;
pub(crate) mod bytes;
pub(crate) mod claims;
pub(crate) mod compact;
pub(crate) mod dead;
pub(crate) mod environment;
pub(crate) mod exits;
pub(crate) mod fields;
pub(crate) mod init;
pub(crate) mod inline;
pub(crate) mod iterators;
pub(crate) mod jumps;
pub(crate) mod lengths;
pub(crate) mod loops;
pub(crate) mod merge;
pub(crate) mod pointers;
pub(crate) mod prune;
pub(crate) mod registers;
pub(crate) mod statements;
pub(crate) mod waits;
