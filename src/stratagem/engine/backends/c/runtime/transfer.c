/* Terms in and out, in bulk. A table has four numbers in each row: a symbol, and the rows of its
 * arguments (-1 for none), which come earlier. A literal's row has the two halves of its value. */

static int64_t value_in(const int32_t *row) {
    return (int64_t)((uint64_t)(uint32_t)row[1] | (uint64_t)(uint32_t)row[2] << 32);
}

static void *with_room(Machine *m, void *items, int64_t *room, int64_t count, size_t size) {
    if (count < *room) return items;
    void *larger = realloc(items, (2 * count + 1024) * size);
    if (!larger) stop(m, NO_MEMORY);
    *room = 2 * count + 1024;
    return larger;
}

/* The rows go on from those of earlier inputs, which stay alive until `stratagem_forget`. */
static void import_rows(Machine *m) {
    for (; m->input_rows; m->input_rows--, m->input += 4) {
        const int32_t *row = m->input;
        Term term, args[3];
        m->imported = with_room(m, m->imported, &m->imported_room, m->imported_count, sizeof(Term));
        if (row[0] == INTEGER || row[0] == OPAQUE) {
            term = make_literal(m, row[0], value_in(row));
        } else {
            for (int slot = 0; slot < 3; slot++) args[slot] = row[slot + 1] < 0 ? 0 : m->imported[row[slot + 1]];
            term = make_any(m, row[0], args[0], args[1], args[2]);
        }
        m->imported[m->imported_count++] = term;
    }
}

/* `scratch` has each cell's row. What an earlier export left there is told by the row not pointing back. */
static int32_t export_rows(Machine *m, Term term) {
    uint32_t known = m->scratch[INDEX(term)];
    if (known < m->output_rows && m->exported[known] == INDEX(term)) return known;
    CHECK_DEPTH();
    int32_t row[4] = {term->symbol, -1, -1, -1};
    if (IS_LITERAL(term))
        row[1] = (int32_t)(uint32_t)term->value, row[2] = (int32_t)((uint64_t)term->value >> 32);
    else
        for (int slot = 0; slot < 3 && term->args[slot]; slot++) row[slot + 1] = export_rows(m, term->args[slot]);
    m->output = with_room(m, m->output, &m->output_room, m->output_rows, sizeof row);
    m->exported = with_room(m, m->exported, &m->exported_room, m->output_rows, sizeof(uint32_t));
    memcpy(m->output + 4 * m->output_rows, row, sizeof row);
    m->exported[m->output_rows] = INDEX(term);
    return m->scratch[INDEX(term)] = m->output_rows++;
}
