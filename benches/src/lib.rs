//! Benchmarks and regression tracking for rtdc.
