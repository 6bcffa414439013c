"""The Python back end: the IR as Python source, compiled once."""
