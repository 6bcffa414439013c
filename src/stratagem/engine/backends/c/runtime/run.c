/* Running a task within limits.
 *
 * A task begins on the caller's stack. If it turns out deep or long, or has to pause, it begins again on a thread
 * with a large stack. That thread and Python take turns, and never run at once: a task pauses when it has results
 * or a question, and after each slice of time.
 */
#include <signal.h>
#include <time.h>
#include <unistd.h>

enum { CALLERS_STACK = 48 << 10, STACK_MARGIN = 1 << 20, WORK_BETWEEN_CHECKS = 1 << 15, SLICE_NANOSECONDS = 10000000 };
enum { NESTED_INVARIANTS_TO_BLAME = 50 };

_Noreturn void stop(Machine *m, Status status) {
    m->status = status;
    longjmp(m->escape, 1);
}

/* The cause follows the word "since". */
_Noreturn void give_up(Machine *m, const char *cause) {
    m->exchange.message = cause;
    stop(m, NEEDS_PYTHON);
}

_Noreturn void too_deep(Machine *m) {
    if (m->on_thread && m->nested_invariants > NESTED_INVARIANTS_TO_BLAME) give_up(m, "invariants nest too deeply");
    stop(m, m->on_thread ? TOO_DEEP : NEEDS_THREAD);
}

static int64_t now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * (int64_t)1000000000 + time.tv_nsec;
}

static void pass_turn(Machine *m, int to_worker, int waits) {
    pthread_mutex_lock(&m->lock);
    m->is_workers_turn = to_worker;
    pthread_cond_signal(&m->turn_changed);
    while (waits && m->is_workers_turn == to_worker) pthread_cond_wait(&m->turn_changed, &m->lock);
    pthread_mutex_unlock(&m->lock);
}

void limit_steps(Machine *m, int64_t steps) {
    m->granted -= m->fuel, m->fuel = 0;
    m->step_limit = m->granted + steps;
}

static void publish(Machine *m) {
    if (!m->exchange.skip) m->exchange.steps_left = m->step_limit - STEPS();
    m->exchange.effort = EFFORT();
    m->exchange.symbols = m->symbol_count;
}

/* Python has taken the table, and the text that was whole. */
static void drop_output(Exchange *exchange) {
    Buffer *printed = &exchange->printed;
    if (exchange->whole) memmove(printed->bytes, printed->bytes + exchange->whole, printed->length -= exchange->whole);
    exchange->words.length = exchange->blob.length = exchange->whole = 0;
}

void pause_with(Machine *m, Status status) {
    if (!m->on_thread) stop(m, NEEDS_THREAD);
    publish(m);
    m->status = status;
    pass_turn(m, 0, 1);
    if (m->is_cancelled) stop(m, CANCELLED);
    drop_output(&m->exchange);
    limit_steps(m, m->exchange.steps_left);
    m->slice_end = now() + SLICE_NANOSECONDS;
}

void breathe(Machine *m) {
    m->ticks_granted += WORK_BETWEEN_CHECKS - m->ticks, m->ticks = WORK_BETWEEN_CHECKS;
    if (!m->is_importing && (!m->on_thread || now() > m->slice_end)) pause_with(m, RUNNING);
}

/* The steps to a result that Python has given already are not limited, since they have been counted. */
void refuel(Machine *m) {
    if (m->on_thread || m->granted >= WORK_BETWEEN_CHECKS) breathe(m);
    int64_t left = m->exchange.skip ? WORK_BETWEEN_CHECKS : m->step_limit - m->granted;
    if (left <= 0) stop(m, TOO_MANY_STEPS);
    m->granted += m->fuel = left < WORK_BETWEEN_CHECKS ? left : WORK_BETWEEN_CHECKS;
}

/* A turn of a loop that applies no rule. */
void turn(Machine *m) {
    m->idle_turns = STEPS() == m->steps_at_last_turn ? m->idle_turns + 1 : 0;
    m->steps_at_last_turn = STEPS();
    if (m->idle_turns > m->exchange.most_idle_turns) stop(m, TOO_MANY_TURNS);
    spend(m, 1);
}

/* The roots of the input stay held, as the task's arguments, for a second attempt. */
OUT_OF_LINE static void perform(Machine *m) {
    m->held = m->held_start + m->arguments;
    import_table(m);
    m->arguments = m->held - m->held_start;
    m->fuel = m->granted = m->saved = m->idle_turns = m->nested_invariants = 0;
    m->ticks = m->ticks_granted = WORK_BETWEEN_CHECKS;
    m->step_limit = m->exchange.steps_left, m->slice_end = now() + SLICE_NANOSECONDS;
    m->exchange.words.length = m->exchange.blob.length = m->exchange.printed.length = 0;
    m->exchange.whole = m->exchange.results = m->exchange.terms = 0;
    memset(m->exchange.fired, 0, 2 * m->program->rules * sizeof(int64_t));
    m->task(m);
}

OUT_OF_LINE static void attempt(Machine *m, size_t stack) {
    m->stack_base = __builtin_frame_address(0);
    m->stack_floor = (char *)((uintptr_t)m->stack_base - stack);
    if (!setjmp(m->escape)) perform(m), m->status = DONE;
    m->is_importing = 0;
    /* Memory may have run out in the middle of a table. */
    if (m->exchange.words.length > m->whole_words) m->exchange.words.length = m->whole_words;
    if (m->status != NEEDS_THREAD) publish(m);
}

static void *work(void *machine) {
    Machine *m = machine;
    attempt(m, m->stack_size - STACK_MARGIN);
    pass_turn(m, 0, 0);
    return 0;
}

/* The thread takes no signals. Where memory is capped, it gets a smaller stack. */
static int start_thread(Machine *m) {
    sigset_t all, before;
    pthread_attr_t attributes;
    int failed = 1;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_attr_init(&attributes);
    m->on_thread = m->is_workers_turn = 1, m->owner = getpid();
    for (size_t stack = m->exchange.stack_bytes; failed && stack >= 2 * STACK_MARGIN; stack /= 2) {
        m->stack_size = stack;
        failed = pthread_attr_setstacksize(&attributes, stack) || pthread_create(&m->thread, &attributes, work, m);
    }
    pthread_attr_destroy(&attributes);
    pthread_sigmask(SIG_SETMASK, &before, 0);
    return m->on_thread = !failed;
}

static Status after_turn(Machine *m) {
    if (m->status != RUNNING && m->status != ASKING) pthread_join(m->thread, 0), m->on_thread = 0;
    return m->status;
}

/* There is no thread to go on with the task. The output of its last turn must not be taken again. */
static Status without_thread(Machine *m, const char *cause) {
    m->exchange.words.length = m->exchange.blob.length = m->exchange.whole = m->on_thread = 0;
    m->exchange.message = cause;
    return NEEDS_PYTHON;
}

/* A task that uses up what Python has set, such as results to skip, cannot begin twice, and so `needs_thread`. */
EXPORTED Status stratagem_start(Machine *m, Task *task, int needs_thread) {
    m->task = task, m->is_cancelled = 0, m->arguments = 0;
    if (!needs_thread && (attempt(m, CALLERS_STACK), m->status != NEEDS_THREAD)) return m->status;
    if (!needs_thread && m->exchange.is_counting) forget(m); /* or the steps of the first attempt would be missing */
    if (!start_thread(m)) return without_thread(m, "no thread could be started");
    pthread_mutex_lock(&m->lock);
    while (m->is_workers_turn) pthread_cond_wait(&m->turn_changed, &m->lock);
    pthread_mutex_unlock(&m->lock);
    return after_turn(m);
}

EXPORTED Status stratagem_resume(Machine *m) {
    if (m->owner != getpid()) return without_thread(m, "the process has forked");
    pass_turn(m, 1, 1);
    return after_turn(m);
}

EXPORTED void stratagem_cancel(Machine *m) {
    m->is_cancelled = 1;
    if (m->on_thread) stratagem_resume(m);
}
