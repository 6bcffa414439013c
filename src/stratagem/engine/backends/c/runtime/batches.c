/* From bytes to bytes: read each term of a text, apply the program to it, and print the results.
 *
 * It goes on for as long as all is well. Otherwise it stops with the term as the machine's `subject`, and Python
 * sees to that one. `offset` is then past the term, unless it could not be read.
 */

enum { BYTES_FOR_A_CELL = 6 };

/* The steps of one term are kept apart, for the message of a limit. */
static void begin_counting(Machine *m) {
    Exchange *exchange = &m->exchange;
    for (int rule = 0; exchange->is_counting && rule < m->program->rules; rule++)
        exchange->fired_earlier[rule] += exchange->fired[rule], exchange->fired[rule] = 0;
    limit_steps(m, exchange->steps_each);
    m->idle_turns = 0, m->subject = 0;
    exchange->results = 0, exchange->effort_before = EFFORT();
}

EXPORTED void stratagem_run_text(Machine *m) {
    Exchange *exchange = &m->exchange;
    Reader reader = {m, exchange->text + exchange->offset, 0, exchange->from == AS_ATERM};
    expect_cells(m, (exchange->text_length - exchange->offset) / BYTES_FOR_A_CELL);
    begin_counting(m);
    for (skip_space(&reader); *reader.at; exchange->terms++, begin_counting(m)) {
        exchange->term_offset = reader.at - exchange->text;
        m->subject = exchange->from == AS_JSON ? read_json(&reader) : read_term(&reader);
        exchange->offset = reader.at - exchange->text;
        Term input = admitted(m, m->subject);
        exchange->effort_before = EFFORT();
        if (!apply(m, &input, exchange->most)) exchange->size = unfolded_size(m, m->subject), stop(m, FAILED);
    }
}
