"""Forms that mean no more than a combination of simpler ones, for the interpreter and the compiler alike."""
