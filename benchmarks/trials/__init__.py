"""Simulated data with known answers, which the benchmarks and the tests share."""
