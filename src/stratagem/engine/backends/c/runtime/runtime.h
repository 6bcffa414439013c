/* What generated code, and each part of the runtime, may call.
 *
 * The runtime is compiled once, in the parts that `toolchain.py` lists. Only what has to be inlined is defined here.
 */
#include <stddef.h>
#include <string.h>

#include "machine.h"
#pragma GCC visibility push(hidden)

#define INDEX(term) ((uint32_t)((term) - m->cells))
/* The first cells are the constants of the program. They are never freed. */
#define CONSTANT(symbol) (m->cells + (symbol))
#define SYMBOL_OF(term) (m->symbols + (term)->symbol)
/* The collector knows a block only by its cell, so a cell must stay in sight while its block is in use. */
#define KEEP(term) __asm__ volatile("" : : "r"(term) : "memory")

/* run.c */
_Noreturn void stop(Machine *m, Status status);
_Noreturn void give_up(Machine *m, const char *cause);
_Noreturn void too_deep(Machine *m);
void refuel(Machine *m);
void breathe(Machine *m);
void turn(Machine *m);
void pause_with(Machine *m, Status status);
void limit_steps(Machine *m, int64_t steps);
EXPORTED void stratagem_cancel(Machine *m);

#define STEPS() (m->granted - m->fuel)
#define EFFORT() (STEPS() + m->ticks_granted - m->ticks)
#define CHECK_DEPTH() do { if (RARELY((char *)__builtin_frame_address(0) < m->stack_floor)) too_deep(m); } while (0)

/* Every loop and every recursion spends ticks, so that Python soon gets a turn to notice Ctrl-C and the clock. */
static inline void spend(Machine *m, int64_t ticks) {
    if (RARELY((m->ticks -= ticks) < 0)) breathe(m);
}

/* blocks.c */
void *allocate(Machine *m, int64_t bytes);
void release(Machine *m, void *block, int64_t bytes);
void grow(Machine *m, Buffer *buffer, int64_t more);

static inline char *room_in(Machine *m, Buffer *buffer, int64_t more) {
    if (RARELY(buffer->length + more >= buffer->room)) grow(m, buffer, more);
    return buffer->bytes + buffer->length;
}

static inline void append(Machine *m, Buffer *buffer, const void *bytes, int64_t length) {
    memcpy(room_in(m, buffer, length), bytes, length);
    buffer->length += length;
}

#include "heap.h"

/* symbols.c */
uint32_t symbol_for(Machine *m, Term family, int64_t arity);

/* terms.c. A function that takes a `base` uses up the terms that are held from there on. */
Term make_node(Machine *m, uint32_t symbol, const Term *args);
Term node_from(Machine *m, Term family, Term *base);
Term make_list(Machine *m, Term *base, Term tail);
Term annotate(Machine *m, Term term, Term notes);
Term *push_children(Machine *m, Term term);
int push_run(Machine *m, Term list);
Term rebuild(Machine *m, Term term, Term *base);

static inline Term bare(Term term) { return RARELY(term->symbol == ANNOTATED) ? term->args[0] : term; }
static inline Term notes_of(Machine *m, Term term) { return term->symbol == ANNOTATED ? term->args[1] : CONSTANT(NIL); }
static inline int is_literal(Term term) { return term->symbol >= STRING && term->symbol <= REAL; }
static inline int is_list(Term term) { return bare(term)->symbol == CONS || bare(term)->symbol == NIL; }
static inline Term *arguments_of(Machine *m, Term term) {
    return SYMBOL_OF(term)->arity > SLOTS ? term->items : term->args;
}
static inline Term family_of(Machine *m, Term term) {
    return is_literal(term = bare(term)) ? term : SYMBOL_OF(term)->family;
}
static inline Term as_list(Machine *m, Term term) { return is_list(term) ? term : 0; }
static inline Term as_tail(Machine *m, Term term) { return is_list(term) ? bare(term) : 0; }
static inline Term if_free(Machine *m, Term term) { return SYMBOL_OF(bare(term))->is_special ? 0 : term; }

/* canonical.c */
Term construct(Machine *m, Term family, Term *base);
Term canonical(Machine *m, Term term);
int compare_numbers(Machine *m, Term a, Term b);
int compare_texts(Term a, Term b);

/* tables.c. A frontier is a table in which each term has the one that led to it, or its cost. */
Term new_table(Machine *m);
int64_t row_of(Machine *m, Term table, Term term);
int add_row(Machine *m, Term table, Term term, Term value);
Term add_new(Machine *m, Term frontier, Term term);
Term drain(Machine *m, Term frontier);
Term contents(Machine *m, Term frontier);
Term way_to(Machine *m, Term frontier, Term term);
Term rank(Machine *m, Term frontier, Term term, Term cost);
Term take_cheapest(Machine *m, Term frontier);
static inline Term rank_last(Machine *m, Term frontier, Term term) { return rank(m, frontier, term, 0); }

/* transfer.c */
typedef uint32_t Fold(Machine *m, Term term);
void begin_fold(Machine *m);
uint32_t fold(Machine *m, Term root, Fold *visit);
int64_t unfolded_size(Machine *m, Term term);
Term ask(Machine *m, const char *question, int count, const Term *arguments);
#define ASK(question, ...) ask(m, question, sizeof (Term[]){__VA_ARGS__} / sizeof(Term), (Term[]){__VA_ARGS__})

/* tasks.c */
int64_t apply(Machine *m, Term *arguments, int64_t most);

/* memo.c. A packed procedure takes its arguments as a cell holds them. */
enum { MEMO_BITS = 16 };
typedef Term Packed(Machine *m, Term a, Term b, Term c);
typedef int PackedSearch(Machine *m, Term a, Term b, Term c, Then *then);
void forget(Machine *m);
Term remembering(Machine *m, Term a, Term b, Term c, uint32_t memo, Packed *procedure);
int remembering_first(Machine *m, Term a, Term b, Term c, uint32_t memo, PackedSearch *procedure, Then *then);
Term walk(Machine *m, Term term, uint32_t memo, int flag, Unary *afresh);

#define HAS_FLAG(term, flag) ((term)->flags & (flag))

/* A flag says of a cell that one procedure, without taking a step, fails on it or gives it back. */
static inline Term flagging(Machine *m, Term term, int flag, Term idle, int64_t steps_before, Term result) {
    if (result == idle && STEPS() == steps_before && m->remembers) term->flags |= flag;
    return result;
}

#include "traversals.h"
#include "scalars.h"
#include "primitives.h"
#include "matching.h"
#pragma GCC visibility pop

/* For generated code, which defines the sizes first. */
#define FIRED ((int64_t *)(m + 1))
#define GROUND ((Term *)(FIRED + 2 * RULES))
#define EXTRA (GROUND + GROUND_TERMS)
#define ACCOUNTS ((Account *)(EXTRA + EXTRA_RESULTS))
#define FIRE(rule) do { if (RARELY(!m->fuel)) refuel(m); m->fuel--; FIRED[rule]++; } while (0)
/* Whether this call goes without the memo. Generated code asks before it packs a wide call into a key. */
#define IS_PAUSED(memo) (--ACCOUNTS[memo].pause >= 0)
