/* The part of the runtime for programs with segments, or with associative or commutative patterns. */
#include "runtime.h"

#include "bindings.c"
#include "sequences.c"
#include "indexes.c"
#include "lookahead.c"
#include "multisets.c"
#include "patterns.c"
