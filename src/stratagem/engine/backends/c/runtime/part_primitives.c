/* The part of the runtime for programs that use the primitives on lists and strings. */
#include "runtime.h"

#include "lists.c"
#include "strings.c"
