/* The part of the runtime that reads text. With `part_printing.c`, it is a library of its own, for any program. */
#include "runtime.h"
#include "text.h"

#include "reals.c"
#include "reader.c"
#include "json_reader.c"
#include "sorts.c"
#include "batches.c"
