"""The reference interpreter, which is the meaning of the language."""
