/* The plan of a pattern that can match in several ways. `plans.py` writes it, and `matching/` says what it means.
 *
 * A variable is a number, and -1 is none. A family is given by the number of a ground term that belongs to it.
 */

typedef enum { ANYTHING, VARIABLE, LITERAL, NODE, BOTH, WITH_NOTES, LIST, SEQUENCE, MULTISET } Shape;
typedef enum { TESTED, SINGLE, UNTESTED, KEPT, DROPPED } Role;
/* What an item takes: one child that must fit a pattern, any one child, or children that are held as a list.
 * Any other value is the associative family under which it takes them. */
enum { RIGID = -3, ONE_CHILD = -2, SEGMENT = -1 };

typedef struct {
    int family, index; /* -1 for any child */
} Step;

/* Where a variable stands below an item, and what it takes there. It serves as a sighting and as a clue. */
typedef struct {
    int variable, takes, depth;
    const Step *steps;
} Place;

typedef struct {
    const struct Pattern *pattern;
    int variable, position, least, needed; /* `needed` is the least for it and all the items after it */
    int takes, joins, is_anonymous, is_choosing;
    Role role;
    int family, sighting_count, clue_count;
    const Place *sightings, *clues;
} Item;

typedef struct Pattern {
    Shape shape;
    int searches;
    int number; /* its variable, its symbol, or its ground term */
    int count, certain, last_run; /* the first `certain` items have no choice to make */
    const Item *const *items;
} Pattern;

/* A run of children is made into a term only if it is needed. */
typedef struct {
    Term value;
    const Term *run;
    const struct Bag *rest; /* if it has what is left of this bag */
    int64_t count;
    int is_bound, takes;
} Binding;

typedef struct {
    const Pattern *pattern; /* its items are the parts to search */
    int variables, is_extended; /* if it is extended, the last two variables get what is left over */
} Plan;

int search(Machine *m, const Plan *plan, Term *subjects, Binding *bindings, Term successes, Then *then);
Term force(Machine *m, Binding *binding);
int push_found(Machine *m, Term bindings, int variable);

static inline Term found(Machine *m, Term bindings, int variable) {
    Binding *binding = (Binding *)bindings + variable;
    return binding->value ? binding->value : force(m, binding);
}

static inline Term note_success(Machine *m, Term successes) { return ++*(int64_t *)successes, successes; }
