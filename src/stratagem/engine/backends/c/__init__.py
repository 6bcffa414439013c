"""The C back end: the IR of a normaliser as C, compiled once and loaded into the process."""
