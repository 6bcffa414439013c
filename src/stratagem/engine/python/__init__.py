"""The Python back end: procedures and decision trees become Python source, compiled once."""
