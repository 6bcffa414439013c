/* The part of the runtime that prints terms. */
#include "runtime.h"
#include "text.h"

#include "spelling.c"
#include "printer.c"
