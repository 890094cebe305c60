//! A typed miniKanren: relational programming on ordinary Rust types.
