"""Maintainers' tools, run through tasks.py."""
