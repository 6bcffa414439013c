/* A table of rows as text, a buffer at a time. Python says how each symbol is spelled. */

typedef struct {
    const char *text;
    int64_t length;
} Text;

/* An operand gets parentheses if its own level is in the mask for its side. */
typedef struct {
    Text opening, separator, closing;
    int64_t level, left_mask, right_mask;
} Spelling;

/* A row, and how many of its arguments have been begun. */
typedef struct {
    int32_t row;
    uint32_t begun : 31, is_grouped : 1;
    int32_t cell; /* the row that holds the next argument: a REST, or the rest of a list */
} Frame;

typedef struct {
    const int32_t *rows;
    const Spelling *spellings, *opaque, *integer;
    Frame *frames;
    int64_t depth;
} Printer;

/* The number of nodes when sharing is written out, up to `most`; or -1 without memory. */
EXPORTED int64_t stratagem_unfolded_size(const int32_t *rows, int64_t count, int64_t most) {
    int64_t *sizes = malloc(count * sizeof(int64_t)), size = -1;
    for (int64_t index = 0; sizes && index < count; index++, rows += 4) {
        size = 1;
        for (int slot = 1; slot < 4 && rows[0] != INTEGER && rows[0] != OPAQUE; slot++)
            size += rows[slot] < 0 ? 0 : sizes[rows[slot]];
        sizes[index] = size = size < most ? size : most;
    }
    free(sizes);
    return size;
}

static inline char *put(char *out, Text text) {
    if (text.length <= 8) /* Python pads every text, so that short ones are copied as one word */
        memcpy(out, text.text, 8);
    else
        memcpy(out, text.text, text.length);
    return out + text.length;
}

static char *put_integer(char *out, int64_t value) {
    char digits[20], *first = digits + sizeof digits;
    uint64_t rest = value < 0 ? -(uint64_t)value : (uint64_t)value;
    do *--first = '0' + rest % 10; while (rest /= 10);
    if (value < 0) *out++ = '-';
    memcpy(out, first, digits + sizeof digits - first);
    return out + (digits + sizeof digits - first);
}

static inline const Spelling *spelling_of(const Printer *p, const int32_t *row) {
    if (row[0] == INTEGER) return p->integer + (row[2] < 0);
    return row[0] == OPAQUE ? p->opaque + row[1] : p->spellings + row[0];
}

/* The row of a frame's next argument, or -1. */
static inline int32_t next_argument(const Printer *p, Frame *frame) {
    const int32_t *cell = p->rows + 4 * (int64_t)frame->cell;
    if (cell[0] == CONS) return frame->cell = cell[2], cell[1];
    if (cell[0] == INTEGER || cell[0] == OPAQUE || frame->begun > 2) return -1;
    int32_t argument = cell[1 + frame->begun];
    if (frame->begun < 2 || argument < 0 || p->rows[4 * (int64_t)argument] != REST) return argument;
    frame->cell = argument, frame->begun = 0;
    return p->rows[4 * (int64_t)argument + 1];
}

/* Go on until the text ends or `enough` bytes are written. The buffer has room for the longest step beyond that. */
EXPORTED int64_t stratagem_print(Printer *printer, char *buffer, int64_t enough) {
    Printer state = *printer, *p = &state;
    char *out = buffer;
    while (p->depth && out - buffer < enough) {
        Frame *frame = p->frames + p->depth - 1;
        const int32_t *row = p->rows + 4 * (int64_t)frame->row;
        const Spelling *spelling = spelling_of(p, row);
        int is_first = !frame->begun;
        if (is_first) out = row[0] == INTEGER ? put_integer(out, value_in(row)) : put(out, spelling->opening);
        int32_t argument = next_argument(p, frame);
        if (argument < 0) {
            out = put(out, spelling->closing);
            if (frame->is_grouped) *out++ = ')';
            p->depth--;
            continue;
        }
        if (!is_first) out = put(out, spelling->separator);
        int64_t mask = is_first ? spelling->left_mask : spelling->right_mask;
        int is_grouped = mask && mask >> spelling_of(p, p->rows + 4 * (int64_t)argument)->level & 1;
        if (is_grouped) *out++ = '(';
        frame->begun++;
        p->frames[p->depth++] = (Frame){argument, 0, is_grouped, argument};
    }
    printer->depth = p->depth;
    return out - buffer;
}
