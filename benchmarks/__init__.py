"""Benchmarks, run through tasks.py."""
