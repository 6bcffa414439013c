/* What Python has a machine do: applying a procedure, and handing over its results. */

typedef struct {
    Then then;
    Term seen;
    int64_t most, given;
} Delivery;

enum { BYTES_IN_A_TURN = 1 << 18 };

static int deliver(Machine *m, Then *self, Term result) {
    Delivery *delivery = (Delivery *)self;
    Exchange *exchange = &m->exchange;
    int count = m->program->entrances[exchange->entrance].results;
    if (delivery->seen && !add_row(m, delivery->seen, result, 0)) return 0;
    if (exchange->skip) {
        if (--exchange->skip) return 0;
        memset(exchange->fired, 0, m->program->rules * sizeof(int64_t));
        limit_steps(m, exchange->steps_left);
        return 0;
    }
    if (!exchange->print || !exchange->print(m, result)) {
        Term *roots = hold(m, count);
        roots[0] = result;
        memcpy(roots + 1, m->extra, (count - 1) * sizeof(Term));
        export_roots(m, roots, count);
        m->held = roots;
        if (exchange->print) exchange->wanted = 0; /* so that Python prints it in its place */
    }
    exchange->results++;
    int is_last = ++delivery->given == delivery->most;
    int is_full = --exchange->wanted <= 0 || exchange->printed.length + exchange->words.length > BYTES_IN_A_TURN;
    if (is_full && (!is_last || exchange->text)) pause_with(m, RUNNING);
    return is_last;
}

/* Hand Python the results of the chosen entrance, as text if it has set a printer. Gives their number. */
int64_t apply(Machine *m, Term *arguments, int64_t most) {
    Delivery delivery = {{deliver}, m->exchange.distinct ? new_table(m) : 0, most, 0};
    m->program->entrances[m->exchange.entrance].call(m, arguments, &delivery.then);
    return delivery.given;
}

EXPORTED void stratagem_apply(Machine *m) { apply(m, m->held_start, m->exchange.most); }

static int keep(Machine *m, Then *self, Term result) { return m->result = result, 1; }

/* A first result of more than the `wanted` nodes stays here, so that Python can choose how to take it. */
EXPORTED void stratagem_apply_and_keep(Machine *m) {
    Then then = {keep};
    if (!m->program->entrances[m->exchange.entrance].call(m, m->held_start, &then)) stop(m, FAILED);
    m->exchange.size = unfolded_size(m, m->result);
    if (m->exchange.size <= m->exchange.wanted) export_roots(m, &m->result, 1);
}

EXPORTED void stratagem_export_result(Machine *m) { export_roots(m, &m->result, 1); }
EXPORTED void stratagem_export_subject(Machine *m) { export_roots(m, &m->subject, 1); }
