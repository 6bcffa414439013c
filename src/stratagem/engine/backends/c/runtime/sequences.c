/* Matching children in order, as `matching/sequences.py` does: the leftmost run is shortest first. */

typedef struct {
    const Pattern *pattern;
    const Term *children;
    int64_t total, first;
    int is_extended, to_the_end;
    Next *next;
} Sequence;

typedef struct {
    Next next;
    const Sequence *sequence;
    int index;
    int64_t start;
} Along;

static Binding stretch(const Sequence *sequence, int64_t start, int64_t stop) {
    return (Binding){.run = sequence->children + start, .count = stop - start};
}

static int end_sequence(Search *s, const Sequence *sequence, int64_t stop) {
    int64_t length = stop - sequence->first;
    if (sequence->to_the_end ? stop != sequence->total : length < 2 || length == sequence->total) return GO_ON;
    if (!sequence->is_extended) return sequence->next->run(s, sequence->next);
    return with_leftovers(s, stretch(sequence, 0, sequence->first), stretch(sequence, stop, sequence->total),
                          sequence->next);
}

/* The number of children from `start` on that a bound variable stands for, or -1 if they are others. */
static int64_t passed_over(Search *s, const Item *item, const Sequence *sequence, int64_t start) {
    Machine *m = s->m;
    Term *base = m->held;
    int64_t count = spread(m, item, value_of(s, item->variable)) ? m->held - base : -1;
    m->held = base;
    if (count > sequence->total - start) return -1;
    return count > 0 && memcmp(base, sequence->children + start, count * sizeof(Term)) ? -1 : count;
}

static int match_along(Search *s, Next *self) {
    Machine *m = s->m;
    const Sequence *sequence = ((Along *)self)->sequence;
    const Pattern *pattern = sequence->pattern;
    const Item *const *items = pattern->items;
    int index = ((Along *)self)->index, outcome = GO_ON;
    int64_t start = ((Along *)self)->start, total = sequence->total;
    CHECK_DEPTH();
    spend(m, 1);
    for (int64_t count; index < pattern->count; index++, start += count) {
        if (start + items[index]->needed > total) return GO_ON;
        if (!is_bound(s, items[index])) break;
        if ((count = passed_over(s, items[index], sequence, start)) < 0) return GO_ON;
    }
    if (index == pattern->count) return end_sequence(s, sequence, start);
    const Item *item = items[index];
    Along rest = {{match_along}, sequence, index + 1, start + 1};
    if (!item->joins) {
        Limit limit = {item,
                       items + index + 1,
                       pattern->count - index - 1,
                       0,
                       sequence->children + start + 1,
                       total - start - 1,
                       s->limits};
        if (item->is_choosing) s->limits = &limit;
        outcome = match(s, item->pattern, sequence->children[start], 0, &rest.next);
        s->limits = limit.earlier;
        return outcome;
    }
    /* The last run has no choice, unless a variable after it turns out to stand for several children. */
    int is_settled = sequence->to_the_end && index == pattern->last_run;
    for (int later = index + 1; is_settled && later < pattern->count; later++) is_settled = !is_bound(s, items[later]);
    int64_t furthest = total - (item->needed - item->least);
    for (rest.start = is_settled ? furthest : start + item->least; !outcome && rest.start <= furthest; rest.start++)
        outcome = take(s, item, stretch(sequence, start, rest.start), &rest.next);
    return outcome;
}

/* If it is extended, the matches of all the children are followed by those of only a stretch. */
static int match_sequence(Search *s, const Pattern *pattern, const Term *children, int64_t total, int is_extended,
                          Next *next) {
    Sequence sequence = {pattern, children, total, 0, is_extended, 1, next};
    int outcome = match_along(s, &(Along){{match_along}, &sequence, 0, 0}.next);
    for (sequence.to_the_end = 0; is_extended && !outcome && sequence.first < total; sequence.first++)
        outcome = match_along(s, &(Along){{match_along}, &sequence, 0, sequence.first}.next);
    return outcome;
}
