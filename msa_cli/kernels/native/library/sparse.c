/* The twins of sparse.py. */
#include "vector.h"

enum {
    WIDTH = LANES(float),
    BLOCK_BITS = WIDTH > 8 ? 4 : 3,
    BLOCK = 1 << BLOCK_BITS,
    PARTS = BLOCK / WIDTH
};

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

/* Works on a few columns at a time, which are held densely for every row. */
KERNEL(multiply_masked) {
    const Entry *terms = array_argument(call, "left", ENTRY, 1).data;
    Array left_starts = array_argument(call, "left_starts", I64, 1);
    Array entries = array_argument(call, "entries", ENTRY, 1);
    int64_t blocks = int_argument(call, "width") / BLOCK + 1, *starts;
    begin_work(call);

    const Entry *entry = entries.data;
    const int64_t *term_starts = left_starts.data;
    const int32_t *order = by_column(call, entries, BLOCK_BITS, blocks, &starts);
    float(*dense)[BLOCK] = allocate_zeros(call, left_starts.size * (int64_t)sizeof *dense);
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

KERNEL(rescaled) {
    Array entries = array_argument(call, "entries", ENTRY, 1);
    Array values = array_argument(call, "values", F32, 1);
    Array rows = array_argument(call, "rows", F32, 1);
    Array columns = array_argument(call, "columns", F32, 1);
    const float cutoff = (float)float_argument(call, "cutoff");
    require(call, !values.size || values.size == entries.size, "the values do not fit");
    begin_work(call);

    Entry *kept = NEW(Entry, entries.size);
    int64_t count = 0;
    for (int64_t at = 0; at < entries.size; at++) {
        Entry entry = ((const Entry *)entries.data)[at];
        if (values.size) entry.value = ((const float *)values.data)[at];
        const bool is_kept = entry.value > cutoff;
        if (rows.size) entry.value *= ((const float *)rows.data)[entry.row];
        if (columns.size) entry.value *= ((const float *)columns.data)[entry.column];
        kept[count] = entry, count += is_kept;
    }
    return_array(call, ENTRY, kept, count);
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
    /* B is usually much larger than A, so runs of its entries are copied. */
    for (;; a++) {
        const uint64_t key = key_of(a, a_end, a_places);
        for (; key_of(b, b_end, b_places) < key; b++)
            *sum++ = (Entry){b->row, b_places[b->column], b->value};
        if (a == a_end) break;
        const bool is_shared = key_of(b, b_end, b_places) == key;
        *sum++ = (Entry){a->row, (int32_t)key, is_shared ? a->value + b->value : a->value};
        b += is_shared;
    }
    return_array(call, ENTRY, sums, sum - sums);
}

/* Works on a vector of A's columns at a time, so that a row of B is read once for them all. */
KERNEL(multiply_columns) {
    Array a_entries = array_argument(call, "a", ENTRY, 1),
          b_entries = array_argument(call, "b", ENTRY, 1);
    int64_t n = int_argument(call, "a_width"), m = int_argument(call, "b_width"), *starts;
    float cutoff = (float)float_argument(call, "cutoff");
    begin_work(call);

    const Entry *a = a_entries.data, *b = b_entries.data;
    const int64_t blocks = n / WIDTH + 1, rows = a_entries.size ? a[a_entries.size - 1].row + 1 : 0;
    int32_t *b_starts = NEW(int32_t, rows + 1);
    for (int32_t row = 0, at = 0; row <= rows; row++) {
        while (at + BLOCK < b_entries.size && b[at + BLOCK].row < row) at += BLOCK;
        while (at < b_entries.size && b[at].row < row) at++;
        b_starts[row] = at;
    }
    const int32_t *order = by_column(call, a_entries, __builtin_ctz(WIDTH), blocks, &starts);

    int64_t count = 0, capacity = 0;
    Entry *products = NEW(Entry, 0);
    vf32 *sums = NEW_ZEROS(vf32, m);
    int32_t *columns = NEW(int32_t, m + 1);
    const vi32 lanes = {EACH_F32_LANE(LANE_PLUS, 0)};
    for (int32_t block = 0; block < blocks; block++) {
        int32_t low = (int32_t)m, high = -1, found = 0;
        for (const int32_t *at = order + starts[block], *end = order + starts[block + 1];
             at < end;) {
            const int32_t row = a[*at].row;
            vi32 values = {0};
            for (; at < end && a[*at].row == row; at++)
                values |= (lanes == (a[*at].column & (WIDTH - 1))) & (vi32)splat_f32(a[*at].value);
            const Entry *other = b + b_starts[row], *stop = b + b_starts[row + 1];
            if (other == stop) continue;
            low = MIN(low, other->column), high = MAX(high, stop[-1].column);
#pragma GCC unroll 4
            for (; other < stop; other++) sums[other->column] += (vf32)values * other->value;
        }
        for (int32_t j = low; j <= high; j++)
            columns[found] = j, found += lanes_greater_f32(sums[j], splat_f32(cutoff)) != 0;
        if (count + WIDTH * found >= capacity) {
            Entry *more = NEW(Entry, capacity = 2 * count + WIDTH * found + 8 * n);
            memcpy(more, products, (size_t)count * sizeof(Entry));
            release(call, products);
            products = more;
        }
        for (int lane = 0; lane < WIDTH; lane++)
            for (int32_t at = 0; at < found; at++) {
                products[count] =
                    (Entry){block * WIDTH + lane, columns[at], sums[columns[at]][lane]};
                count += products[count].value > cutoff;
            }
        if (low <= high) memset(sums + low, 0, (size_t)(high - low + 1) * sizeof *sums);
        poll_interrupt(call, BLOCK * (starts[block + 1] - starts[block]));
    }
    return_array(call, ENTRY, products, count);
}
