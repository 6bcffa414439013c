"""Answers to "what happened?" and "why not?": traces, explanations, warnings and graphs."""
