//! Names, source files and diagnostics for the front ends of cocompile.
