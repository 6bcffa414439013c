"""Running strategies: the reference interpreter, and the compiler that must agree with it."""
