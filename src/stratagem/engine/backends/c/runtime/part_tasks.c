/* The part of the runtime that runs tasks, and talks to Python. */
#include "runtime.h"

#include "transfer.c"
#include "run.c"
#include "tasks.c"
