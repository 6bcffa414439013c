/* The state of one native engine, and what generated code calls.
 *
 * The runtime and the generated rules are compiled as one unit, which begins by defining SYMBOLS,
 * RULES, MEMOS, GROUND_TERMS and EXTRA_RESULTS. Symbols are numbers: only Python knows their names.
 */
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

#define EXPORTED __attribute__((visibility("default")))
#define OUT_OF_LINE __attribute__((noinline))
#define RARELY(condition) __builtin_expect(!!(condition), 0)

/* Every node is one cell, and equal terms are one cell. A constructor with more than three arguments
 * keeps two, and the others in a REST cell. An INTEGER holds its value; an OPAQUE cell holds the
 * number of a string, a float or a long integer that stays in Python. */
enum { FREE, REST, INTEGER, OPAQUE, CONS, NIL };

typedef struct Cell {
    uint32_t symbol;
    uint32_t next; /* in its bucket, or in the free list */
    union {
        struct Cell *args[3]; /* the unused ones are null */
        int64_t value;
    };
} Cell, *Term;

typedef struct {
    Term args[3], result;
    uint32_t memo, epoch;
    uint32_t cost; /* in steps, those that the memo saved included */
} Entry;

/* How the memo is doing for one procedure. */
typedef struct {
    int64_t pause; /* calls still to make without it */
    int64_t credit, next_pause;
    int has_paid;
} Account;

typedef enum { DONE, RUNNING, TOO_MANY_STEPS, TOO_DEEP, NO_MEMORY, CANCELLED, NEEDS_PYTHON, NEEDS_THREAD } Status;

typedef struct {
    /* heap.c */
    Cell *cells;
    uint32_t *buckets, *scratch;
    uint8_t *flags;
    Term newest;
    uint32_t free, top, capacity, least_capacity, reserved, shift;
    int64_t collections;
    /* memo.c */
    Entry *entries;
    uint32_t epoch;
    int64_t saved, stored;
    /* run.c */
    int64_t fuel, granted, max_steps, turns, idle_turns, steps_at_last_turn;
    char *stack_base, *stack_floor;
    size_t stack_size;
    int remembers, on_thread, has_ground;
    Status status;
    atomic_int cancelled;
    jmp_buf escape;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t finished;
    int is_finished;
    /* transfer.c */
    const int32_t *input;
    int64_t input_rows, root_row, imported_count, imported_room;
    Term *imported, result;
    int32_t *output;
    uint32_t *exported;
    int64_t output_rows, output_room, exported_room;
    /* Sized by the rules. */
    Account accounts[MEMOS];
    int64_t fired[RULES + 1];
    Term ground[GROUND_TERMS + 1];
    Term extra[EXTRA_RESULTS + 1]; /* the variables that a procedure gives back with its result */
} Machine;

enum { MARKED = 1, NORMAL = 2 };

/* The first cells are the constants of the rules. They are never freed. */
#define CONSTANT(symbol) (m->cells + (symbol))
#define INDEX(term) ((uint32_t)((term) - m->cells))
#define IS_LITERAL(term) ((term)->symbol == INTEGER || (term)->symbol == OPAQUE)
#define STEPS() (m->granted - m->fuel)
#define FIRE(rule) do { if (RARELY(!m->fuel)) refuel(m); m->fuel--; m->fired[rule]++; } while (0)
/* The body of a primitive that only Python has, and that most runs never reach. */
#define NEEDS_PYTHON_FOR(m, ...) (stop(m, NEEDS_PYTHON), (Term)0)
#define CHECK_DEPTH() do { if (RARELY((char *)__builtin_frame_address(0) < m->stack_floor)) too_deep(m); } while (0)

static _Noreturn void stop(Machine *m, Status status);
static _Noreturn void too_deep(Machine *m);
static void refuel(Machine *m);
static void turn(Machine *m);
static void mark_memo(Machine *m);
static void sweep_memo(Machine *m);

/* Generated. */
static void make_ground_terms(Machine *m);
static Term walk_afresh(Machine *m, Term term);
