"""The passes, from a strategy to the IR. `pipeline.py` gives their order."""
