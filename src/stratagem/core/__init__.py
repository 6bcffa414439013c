"""Patterns, rules and strategies as immutable data, and how they print."""
