"""Benchmarks and generators for maintainers."""
