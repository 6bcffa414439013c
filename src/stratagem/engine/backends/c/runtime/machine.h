/* The state of one native engine. Symbols are numbers, and their names arrive as data. */
#include <pthread.h>
#include <setjmp.h>
#include <stdint.h>

#define EXPORTED __attribute__((visibility("default")))
#define OUT_OF_LINE __attribute__((noinline))
#define RARELY(condition) __builtin_expect(!!(condition), 0)

/* The symbols that every machine has. `symbols.py` has the same list.
 *
 * A REST holds more of a memo's key. A LONG_INTEGER holds its decimal digits, and only Python computes with it.
 * An ANNOTATED holds a term and the list of its annotations, which is never empty. UNIT is the empty tuple. */
enum { FREE, REST, TABLE, NAME, STRING, LONG_INTEGER, INTEGER, REAL, ANNOTATED, CONS, NIL, UNIT, BUILT_IN_SYMBOLS };
enum { SLOTS = 3, INDEX_BITS = 26, CELLS_AHEAD = 12 };

/* Every node is one cell, and equal terms are one cell. A text, and the arguments of a constructor that has
 * more than SLOTS of them, lie in a block outside the cell. */
typedef struct Cell {
    uint32_t symbol;
    uint32_t next : INDEX_BITS; /* in its bucket, or in the free list */
    uint32_t flags : 32 - INDEX_BITS; /* what traversals have found out about it */
    union {
        struct Cell *args[SLOTS]; /* the unused ones are null */
        int64_t integer;
        double real;
        struct Table *table;
        struct {
            union {
                struct Cell **items;
                char *bytes; /* UTF-8, in which a surrogate is a character like any other */
            };
            int64_t length; /* of the block, in bytes */
            uint64_t code;
        };
    };
} Cell, *Term;

_Static_assert(sizeof(Term) == sizeof(int64_t), "the native back end needs a 64-bit machine");

typedef struct Machine Machine;

/* What a procedure with several results calls for each. It answers whether to stop. */
typedef struct Then {
    int (*run)(Machine *m, struct Then *self, Term result);
} Then;

typedef Term Unary(Machine *m, Term term);
typedef void Task(Machine *m);

/* One constructor of the signature. What holds of its name is repeated in each declaration with that name. */
typedef struct {
    int symbol, slots; /* -1 slots, if the name only has invariants or a hook */
    char is_variadic, is_associative, is_commutative, is_idempotent;
    char is_special, needs_python;
    int unit; /* its place among the ground terms, or -1 */
    Unary *invariant;
    int sort;
    const int *slot_sorts;
} Declaration;

enum { ANY_SORT, INTEGER_SORT, REAL_SORT, STRING_SORT, LIST_SORT };

typedef struct {
    int (*call)(Machine *m, Term *arguments, Then *then);
    int results;
} Entrance;

/* What generated code says about itself. */
typedef struct {
    int symbols, memos, rules, ground_terms, extra_results;
    int takes_annotations, compares_terms;
    const Entrance *entrances;
    int declaration_count;
    const Declaration *declarations;
    int sorts; /* 0, if input is not checked */
    const char *admits; /* for each expected sort, a row of the sorts that are found */
    const int *element_sorts;
} Program;

typedef struct {
    Term family; /* its name; all lists have NIL here, and all tuples UNIT */
    Term constant; /* its one term, if it has no arguments */
    uint32_t arity;
    char is_special, has_associative_name;
    char spelled_for, level; /* the printer's notes */
    Term spelling;
    const Declaration *named, *declared; /* one with its name, and the one that fits its arity */
    uint64_t mark;
} Symbol;

/* Distinct terms in the order of their arrival, each with room for one more. */
typedef struct Table {
    struct Row {
        Term term, value;
    } *rows;
    uint32_t *slots, *heap; /* `slots` is a hash set of cell and row numbers */
    int64_t count, room, heap_count, drained;
} Table;

typedef struct {
    Term args[SLOTS], result;
    uint32_t memo, epoch;
    uint32_t cost; /* in effort, with what the memo saved */
} Entry;

/* How the memo is doing for one procedure. */
typedef struct {
    int64_t pause; /* calls still to make without it */
    int64_t credit, next_pause, has_paid;
} Account;

typedef struct {
    char *bytes;
    int64_t length, room;
} Buffer;

/* A task is paused with RUNNING or ASKING, and has ended with any other. */
typedef enum {
    DONE, RUNNING, ASKING, FAILED, TOO_MANY_STEPS, TOO_MANY_TURNS, TOO_DEEP, NO_MEMORY, TOO_LARGE_TO_PRINT,
    NEEDS_PYTHON, NEEDS_ANNOTATIONS, UNREADABLE, UNPRINTABLE, CANCELLED, NEEDS_THREAD
} Status;

typedef enum { AS_TERM = 1, AS_ATERM, AS_JSON } Format;

/* What Python reads and writes while no task is running. `exchange.py` describes the fields. */
typedef struct {
    const int64_t *input;
    int64_t input_words;
    const char *input_text;
    int64_t entrance, wanted, skip, most, distinct, is_counting;
    int64_t steps_left, steps_each, most_idle_turns, stack_bytes;
    int (*print)(Machine *m, Term term);
    int64_t from, to, indent, most_nodes;
    const char *text;
    int64_t text_length, offset, term_offset;
    Buffer words, blob, printed;
    const char *message;
    int64_t whole, results, terms, effort, effort_before, size, collections, symbols;
    int64_t *fired, *fired_earlier;
} Exchange;

enum { BLOCK_SIZES = 33, TEXTS_COUNTED = 61 };

struct Machine {
    Exchange exchange;
    const Program *program;
    /* heap.c */
    Cell *cells;
    uint32_t *buckets, *leaves, *recent, *origins;
    uint64_t *marks, *live; /* `live` has a bit for each cell, during a collection */
    Term newest, small_integers;
    uint32_t free, top, capacity, least_capacity, reserved, bucket_mask, constants, permanent, stamp;
    Term *held, *held_start, *held_end; /* a stack for what has no room in locals; the collector reads it */
    int shares_loosely;
    Term *unowned;
    int64_t unowned_count;
    /* blocks.c */
    void *free_blocks[BLOCK_SIZES];
    char *chunk, *chunk_end;
    struct Large *large;
    int64_t block_bytes, block_capacity;
    /* symbols.c */
    Symbol *symbols;
    uint32_t *symbol_slots;
    int64_t symbol_count, symbol_room;
    /* canonical.c */
    int64_t rewrites, nested_invariants;
    int unsettled;
    /* strings.c */
    struct Counted {
        Term text;
        int64_t characters;
    } counted[TEXTS_COUNTED];
    /* memo.c */
    Entry *entries;
    uint32_t epoch;
    int remembers;
    int64_t saved, stored;
    /* run.c */
    int64_t fuel, granted, step_limit, ticks, ticks_granted, idle_turns, steps_at_last_turn, slice_end;
    char *stack_base, *stack_floor;
    size_t stack_size;
    int on_thread, is_workers_turn, is_cancelled, is_importing, owner;
    Task *task;
    Status status;
    jmp_buf escape;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t turn_changed;
    /* transfer.c */
    Buffer imported;
    int64_t exported_rows, whole_words, arguments;
    Term subject, result, returned, printable;
    /* These point past the struct, where generated code finds them at fixed offsets. */
    Term *ground, *extra; /* `extra` has the variables that a procedure gives back with its result */
    Account *accounts;
};
