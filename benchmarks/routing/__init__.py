"""Benchmarks of mobile units."""
