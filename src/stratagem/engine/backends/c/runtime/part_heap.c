/* The part of the runtime that holds terms. */
#include "runtime.h"

#include "blocks.c"
#include "heap.c"
#include "symbols.c"
#include "tables.c"
#include "memo.c"
#include "machines.c"
