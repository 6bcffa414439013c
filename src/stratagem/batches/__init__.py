"""Doing one job on many inputs, here or on workers."""
