//! Compiles Lustre to C and lifts C to Lustre, through one relation.
