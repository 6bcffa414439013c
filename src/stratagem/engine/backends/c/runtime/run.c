/* Running within limits. A run begins on the caller's stack. If it turns out deep or long, it begins
 * again on a thread with a large stack, so that Python is free to notice Ctrl-C and the clock. */
enum { CALLERS_STACK = 48 << 10, STACK_MARGIN = 1 << 20, STEPS_BETWEEN_CHECKS = 1 << 16, IDLE_TURNS = 1000000 };

static _Noreturn void stop(Machine *m, Status status) {
    m->status = status;
    longjmp(m->escape, 1);
}

OUT_OF_LINE static _Noreturn void too_deep(Machine *m) { stop(m, m->on_thread ? TOO_DEEP : NEEDS_THREAD); }

OUT_OF_LINE static void refuel(Machine *m) {
    int64_t left = m->max_steps - m->granted;
    if (!left) stop(m, TOO_MANY_STEPS);
    if (m->cancelled) stop(m, CANCELLED);
    if (m->granted && !m->on_thread) stop(m, NEEDS_THREAD);
    m->granted += m->fuel = left < STEPS_BETWEEN_CHECKS ? left : STEPS_BETWEEN_CHECKS;
}

/* A turn of a loop that applies no rule. Python decides whether so many of them break the step limit. */
OUT_OF_LINE static void turn(Machine *m) {
    m->saved++; /* so that the memo sees this work too */
    m->idle_turns = STEPS() == m->steps_at_last_turn ? m->idle_turns + 1 : 0;
    m->steps_at_last_turn = STEPS();
    if (++m->turns % STEPS_BETWEEN_CHECKS) return;
    if (m->cancelled) stop(m, CANCELLED);
    if (!m->on_thread) stop(m, NEEDS_THREAD);
    if (m->idle_turns > IDLE_TURNS && m->idle_turns > m->max_steps) stop(m, NEEDS_PYTHON);
}

OUT_OF_LINE static void normalise_input(Machine *m) {
    if (!m->has_ground) make_ground_terms(m);
    m->has_ground = 1;
    import_rows(m);
    if (!m->result) {
        m->fuel = m->granted = m->saved = m->turns = m->idle_turns = 0;
        memset(m->fired, 0, sizeof m->fired);
        m->result = walk(m, m->imported[m->root_row]);
    }
    m->output_rows = 0;
    export_rows(m, m->result);
}

OUT_OF_LINE static void attempt(Machine *m, size_t stack) {
    m->stack_base = __builtin_frame_address(0);
    m->stack_floor = (char *)((uintptr_t)m->stack_base - stack);
    m->status = DONE;
    if (!setjmp(m->escape)) normalise_input(m);
}

static void *work(void *machine) {
    Machine *m = machine;
    attempt(m, m->stack_size - STACK_MARGIN);
    pthread_mutex_lock(&m->lock);
    m->is_finished = 1;
    pthread_cond_signal(&m->finished);
    pthread_mutex_unlock(&m->lock);
    return 0;
}

/* The thread takes no signals. Where memory is capped, it gets a smaller stack. */
static Status start_thread(Machine *m, size_t stack) {
    sigset_t all, before;
    pthread_attr_t attributes;
    int failed = 1;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_attr_init(&attributes);
    m->on_thread = 1, m->is_finished = 0;
    for (; failed && stack >= 2 * STACK_MARGIN; stack /= 2) {
        m->stack_size = stack;
        failed = pthread_attr_setstacksize(&attributes, stack) || pthread_create(&m->thread, &attributes, work, m);
    }
    pthread_attr_destroy(&attributes);
    pthread_sigmask(SIG_SETMASK, &before, 0);
    if (failed) m->on_thread = 0;
    return failed ? NO_MEMORY : RUNNING;
}

EXPORTED Status stratagem_start(Machine *m, const int32_t *rows, int64_t count, int64_t root, int64_t max_steps, int64_t stack) {
    m->input = rows, m->input_rows = count, m->root_row = root, m->max_steps = max_steps;
    m->result = 0, m->cancelled = 0;
    attempt(m, CALLERS_STACK);
    if (m->status != NEEDS_THREAD) return m->status;
    return start_thread(m, stack);
}

static Status join(Machine *m) {
    if (m->on_thread) pthread_join(m->thread, 0);
    m->on_thread = 0;
    return m->status;
}

EXPORTED Status stratagem_wait(Machine *m, int64_t milliseconds) {
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    int64_t nanoseconds = until.tv_nsec + milliseconds * 1000000;
    until.tv_sec += nanoseconds / 1000000000, until.tv_nsec = nanoseconds % 1000000000;
    pthread_mutex_lock(&m->lock);
    if (!m->is_finished) pthread_cond_timedwait(&m->finished, &m->lock, &until);
    int is_finished = m->is_finished;
    pthread_mutex_unlock(&m->lock);
    return is_finished ? join(m) : RUNNING;
}

EXPORTED Status stratagem_cancel(Machine *m) {
    m->cancelled = 1;
    return join(m);
}

/* What Python reads after a run. */
EXPORTED void stratagem_report(Machine *m, int64_t figures[5]) {
    figures[0] = STEPS(), figures[1] = (intptr_t)m->fired;
    figures[2] = m->output_rows, figures[3] = (intptr_t)m->output, figures[4] = m->collections;
}

EXPORTED void stratagem_forget(Machine *m, int memo_too) {
    m->imported_count = 0;
    if (memo_too) forget(m);
}

EXPORTED void stratagem_close(Machine *m) {
    stratagem_cancel(m);
    if (m->cells) munmap(m->cells, heap_bytes(m->reserved));
    free(m->entries), free(m->imported), free(m->output), free(m->exported);
    pthread_mutex_destroy(&m->lock);
    pthread_cond_destroy(&m->finished);
    free(m);
}

EXPORTED Machine *stratagem_open(int remembers, uint32_t least_cells, uint32_t most_cells) {
    Machine *m = calloc(1, sizeof(Machine));
    if (!m) return 0;
    pthread_mutex_init(&m->lock, 0);
    pthread_cond_init(&m->finished, 0);
    m->remembers = remembers;
    m->entries = calloc(1 << MEMO_BITS, sizeof(Entry));
    if (!m->entries || !open_heap(m, least_cells, most_cells)) return stratagem_close(m), (Machine *)0;
    forget(m);
    return m;
}
