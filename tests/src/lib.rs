//! End-to-end tests of the cocompile binary.
