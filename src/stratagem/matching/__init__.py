"""Matching patterns with terms: one at a time, and many at once through a decision tree."""
