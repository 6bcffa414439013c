/* Memory outside the cells. Small blocks are cut from chunks, and kept in a free list for each size. */
#include <stdlib.h>
#include <sys/mman.h>

enum { WORD = sizeof(void *), BLOCK_BYTES_FOR_A_CELL = 64, SMALL_PAGES = 1 << 20 };
enum { FIRST_CHUNK_BYTES = 1 << 18, LATER_CHUNK_BYTES = 1 << 24 };

/* A large heap is read at random, which huge pages make much quicker. A small one is better off without them. */
static void prefer_huge_pages(void *start, size_t bytes) {
#ifdef MADV_HUGEPAGE
    uintptr_t from = ((uintptr_t)start + SMALL_PAGES) & -(uintptr_t)SMALL_PAGES, to = (uintptr_t)start + bytes;
    if (from < to) madvise((void *)from, to - from, MADV_HUGEPAGE);
#endif
}

/* All that comes from `malloc` is linked, so that nothing is lost when a run is stopped half way. */
typedef struct Large {
    struct Large *next, **link;
} Large;

static void *allocate_large(Machine *m, int64_t bytes) {
    Large *large = malloc(sizeof(Large) + bytes);
    if (!large) stop(m, NO_MEMORY);
    if (bytes > 2 * SMALL_PAGES) prefer_huge_pages(large, bytes);
    *large = (Large){m->large, &m->large};
    if (m->large) m->large->link = &large->next;
    m->large = large;
    return large + 1;
}

static int64_t words_for(int64_t bytes) { return bytes ? (bytes + WORD - 1) / WORD : 1; }

void *allocate(Machine *m, int64_t bytes) {
    int64_t words = words_for(bytes);
    m->block_bytes += words * WORD;
    if (words >= BLOCK_SIZES) {
        if (m->block_bytes > 2 * BLOCK_BYTES_FOR_A_CELL * (int64_t)m->reserved) stop(m, NO_MEMORY);
        return allocate_large(m, bytes);
    }
    void **block = m->free_blocks[words];
    if (block) return m->free_blocks[words] = *block, block;
    if (m->chunk_end - m->chunk < words * WORD) {
        int64_t size = m->chunk ? LATER_CHUNK_BYTES : FIRST_CHUNK_BYTES;
        m->chunk = allocate_large(m, size);
        m->chunk_end = m->chunk + size;
    }
    return (m->chunk += words * WORD) - words * WORD;
}

void release(Machine *m, void *block, int64_t bytes) {
    int64_t words = words_for(bytes);
    if (!block) return;
    m->block_bytes -= words * WORD;
    if (words < BLOCK_SIZES) {
        *(void **)block = m->free_blocks[words];
        m->free_blocks[words] = block;
        return;
    }
    Large *large = (Large *)block - 1;
    if (large->next) large->next->link = large->link;
    *large->link = large->next;
    free(large);
}

void grow(Machine *m, Buffer *buffer, int64_t more) {
    int64_t room = 2 * buffer->length + more + 4096;
    char *larger = realloc(buffer->bytes, room);
    if (!larger) stop(m, NO_MEMORY);
    buffer->bytes = larger, buffer->room = room;
}

static void close_blocks(Machine *m) {
    for (Large *large = m->large, *next; large; large = next) next = large->next, free(large);
}
