"""The native back end: a normaliser's decision trees become C, compiled once and loaded into the process."""
