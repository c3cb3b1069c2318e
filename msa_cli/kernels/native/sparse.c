/* The twins of sparse.py. */
#include "vector.h"

enum { WIDTH = LANES(float), BLOCK_BITS = 4, BLOCK = 1 << BLOCK_BITS, PARTS = BLOCK / WIDTH };

/* A stable counting sort: the entries' numbers by `column >> shift`, and where each key starts. */
static int32_t *by_column(Call *call, Array entries, int shift, int64_t keys, int64_t **starts) {
    const Entry *entry = entries.data;
    int32_t *order = NEW(int32_t, entries.size);
    int64_t *next = NEW_ZEROS(int64_t, keys + 2);
    for (int64_t at = 0; at < entries.size; at++) next[(entry[at].column >> shift) + 2]++;
    for (int64_t key = 0; key < keys; key++) next[key + 2] += next[key + 1];
    for (int64_t at = 0; at < entries.size; at++)
        order[next[(entry[at].column >> shift) + 1]++] = (int32_t)at;
    *starts = next;
    return order;
}

INLINE void add_term(vf32 sums[PARTS], Entry term, float (*dense)[BLOCK]) {
    for (int part = 0; part < PARTS; part++)
        sums[part] += term.value * load_f32(dense[term.column] + part * WIDTH);
}

/* Sixteen columns at a time, held densely for every row. */
KERNEL(multiply_masked) {
    const Entry *terms = array_argument(call, "left", ENTRY, 1).data;
    Array left_starts = array_argument(call, "left_starts", I64, 1);
    Array entries = array_argument(call, "entries", ENTRY, 1);
    int64_t blocks = int_argument(call, "width") / BLOCK + 1, *starts;
    begin_work(call);

    const Entry *entry = entries.data;
    const int64_t *term_starts = left_starts.data;
    const int32_t *order = by_column(call, entries, BLOCK_BITS, blocks, &starts);
    float (*dense)[BLOCK] = allocate_zeros(call, left_starts.size * (int64_t)sizeof *dense);
    float *products = NEW(float, entries.size);
    for (int64_t block = 0; block < blocks; block++) {
        const int32_t *first = order + starts[block], *end = order + starts[block + 1];
        for (const int32_t *at = first; at < end; at++)
            dense[entry[*at].row][entry[*at].column % BLOCK] = entry[*at].value;
        for (const int32_t *at = first; at < end;) {
            int32_t row = entry[*at].row;
            int64_t term = term_starts[row], stop = term_starts[row + 1];
            vf32 even[PARTS] = {{0}}, odd[PARTS] = {{0}}; /* two chains hide the adder's latency */
            for (; term + 1 < stop; term += 2) {
                add_term(even, terms[term], dense);
                add_term(odd, terms[term + 1], dense);
            }
            if (term < stop) add_term(even, terms[term], dense);
            float sums[BLOCK];
            for (int part = 0; part < PARTS; part++)
                store_f32(sums + part * WIDTH, even[part] + odd[part]);
            for (; at < end && entry[*at].row == row; at++)
                products[*at] = sums[entry[*at].column % BLOCK];
        }
        for (const int32_t *at = first; at < end; at++)
            dense[entry[*at].row][entry[*at].column % BLOCK] = 0;
        poll_interrupt(call, BLOCK * (end - first));
    }
    return_array(call, F32, products, entries.size);
}

INLINE uint64_t key_of(const Entry *entry, const Entry *end, const int32_t *places) {
    return entry < end ? (uint64_t)entry->row << 32 | (uint32_t)places[entry->column] : UINT64_MAX;
}

KERNEL(add_sparse) {
    Array a_entries = array_argument(call, "a", ENTRY, 1),
          b_entries = array_argument(call, "b", ENTRY, 1);
    const int32_t *a_places = array_argument(call, "a_places", I32, 1).data;
    const int32_t *b_places = array_argument(call, "b_places", I32, 1).data;
    begin_work(call);

    const Entry *a = a_entries.data, *a_end = a + a_entries.size;
    const Entry *b = b_entries.data, *b_end = b + b_entries.size;
    Entry *sums = NEW(Entry, a_entries.size + b_entries.size), *sum = sums;
    while (a < a_end || b < b_end) {
        uint64_t a_key = key_of(a, a_end, a_places), b_key = key_of(b, b_end, b_places);
        uint64_t key = MIN(a_key, b_key);
        float value = a_key == key ? a++->value : 0;
        if (b_key == key) value += b++->value;
        *sum++ = (Entry){(int32_t)(key >> 32), (int32_t)key, value};
    }
    return_array(call, ENTRY, sums, sum - sums);
}

KERNEL(multiply_columns) {
    Array a_entries = array_argument(call, "a", ENTRY, 1),
          b_entries = array_argument(call, "b", ENTRY, 1);
    int64_t n = int_argument(call, "a_width"), m = int_argument(call, "b_width"), *starts;
    float least = (float)float_argument(call, "least");
    begin_work(call);

    /* For each of A's entries, where B's entries of the same row start and stop. */
    const Entry *a = a_entries.data, *b = b_entries.data;
    int32_t (*partners)[2] = allocate(call, a_entries.size * (int64_t)sizeof *partners);
    for (int32_t at = 0, from = 0, to = 0; at < a_entries.size; at++) {
        if (!at || a[at].row != a[at - 1].row) {
            for (from = to; from < b_entries.size && b[from].row < a[at].row;) from++;
            for (to = from; to < b_entries.size && b[to].row == a[at].row;) to++;
        }
        partners[at][0] = from, partners[at][1] = to;
    }
    const int32_t *order = by_column(call, a_entries, 0, n, &starts);

    int64_t count = 0, capacity = 8 * n + m;
    Entry *products = NEW(Entry, capacity);
    float *sums = NEW_ZEROS(float, m);
    for (int32_t i = 0; i < n; i++) {
        int32_t low = (int32_t)m, high = 0;
        for (const int32_t *at = order + starts[i]; at < order + starts[i + 1]; at++) {
            const Entry *other = b + partners[*at][0], *stop = b + partners[*at][1];
            if (other == stop) continue;
            low = MIN(low, other->column), high = MAX(high, stop[-1].column);
            for (float value = a[*at].value; other < stop; other++)
                sums[other->column] += value * other->value;
        }
        if (count + m > capacity) {
            Entry *more =
                memcpy(NEW(Entry, capacity *= 2), products, (size_t)count * sizeof(Entry));
            release(call, products);
            products = more;
        }
        for (int32_t j = low / WIDTH * WIDTH; j <= high; j += WIDTH) {
            uint32_t lanes = lanes_greater_f32(load_f32(sums + j), splat_f32(least));
            for (; lanes; lanes &= lanes - 1) {
                int32_t column = j + __builtin_ctz(lanes);
                products[count++] = (Entry){i, column, sums[column]};
            }
            store_f32(sums + j, (vf32){0});
        }
        poll_interrupt(call, BLOCK * (starts[i + 1] - starts[i]));
    }
    return_array(call, ENTRY, products, count);
}
