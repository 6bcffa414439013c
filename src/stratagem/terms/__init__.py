"""Terms: how they are shared, read and printed, and the interface to any other kind of tree."""
