"""Benchmark suites, their data, and campaigns of runs over them."""
