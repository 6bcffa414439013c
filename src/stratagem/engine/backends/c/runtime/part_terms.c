/* The part of the runtime that traverses terms, and makes them canonical. */
#include "runtime.h"

#include "terms.c"
#include "traversals.c"
#include "ordering.c"
#include "canonical.c"
#include "numbers.c"
