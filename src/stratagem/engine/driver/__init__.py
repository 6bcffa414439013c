"""Choosing a back end for a run, moving it to native code, and reporting what was done and why."""
