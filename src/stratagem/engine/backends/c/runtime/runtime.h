/* The whole runtime, for generated code to include. */
#include "machine.h"
#include "heap.c"
#include "memo.c"
#include "walk.c"
#include "primitives.c"
#include "transfer.c"
#include "run.c"
#include "print.c"
