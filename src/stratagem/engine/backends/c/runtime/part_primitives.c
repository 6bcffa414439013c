/* The part of the runtime for programs that use the primitives on lists and strings. */
#define _GNU_SOURCE /* for `memmem` */
#include "runtime.h"

#include "lists.c"
#include "strings.c"
