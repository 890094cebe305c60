//! Runnable examples and benchmarks of walrus.
