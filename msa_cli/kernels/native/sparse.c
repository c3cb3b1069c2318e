/* The twins of sparse.py. */
#include "vector.h"

enum { WIDTH = LANES(float), BLOCK_BITS = 4, BLOCK = 1 << BLOCK_BITS, PARTS = BLOCK / WIDTH };

/* A stable counting sort: the cells' numbers by `column >> shift`, and where each key starts. */
static int32_t *by_column(Call *call, Array cells, int shift, int64_t keys, int64_t **starts) {
    const Cell *cell = cells.data;
    int32_t *order = NEW(int32_t, cells.size);
    int64_t *next = NEW_ZEROS(int64_t, keys + 2);
    for (int64_t at = 0; at < cells.size; at++) next[(cell[at].column >> shift) + 2]++;
    for (int64_t key = 0; key < keys; key++) next[key + 2] += next[key + 1];
    for (int64_t at = 0; at < cells.size; at++)
        order[next[(cell[at].column >> shift) + 1]++] = (int32_t)at;
    *starts = next;
    return order;
}

INLINE void add_term(vf32 sums[PARTS], Cell term, float (*dense)[BLOCK]) {
    for (int part = 0; part < PARTS; part++)
        sums[part] += term.value * load_f32(dense[term.column] + part * WIDTH);
}

/* Sixteen columns at a time, held densely for every row. */
KERNEL(multiply_masked) {
    const Cell *terms = array_argument(call, "square", CELL, 1).data;
    Array square_starts = array_argument(call, "square_starts", I64, 1);
    Array cells = array_argument(call, "cells", CELL, 1);
    int64_t blocks = int_argument(call, "width") / BLOCK + 1, *starts;
    begin_work(call);

    const Cell *cell = cells.data;
    const int64_t *term_starts = square_starts.data;
    const int32_t *order = by_column(call, cells, BLOCK_BITS, blocks, &starts);
    float (*dense)[BLOCK] = allocate_zeros(call, square_starts.size * (int64_t)sizeof *dense);
    float *products = NEW(float, cells.size);
    for (int64_t block = 0; block < blocks; block++) {
        const int32_t *first = order + starts[block], *end = order + starts[block + 1];
        for (const int32_t *at = first; at < end; at++)
            dense[cell[*at].row][cell[*at].column % BLOCK] = cell[*at].value;
        for (const int32_t *at = first; at < end;) {
            int32_t row = cell[*at].row;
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
            for (; at < end && cell[*at].row == row; at++)
                products[*at] = sums[cell[*at].column % BLOCK];
        }
        for (const int32_t *at = first; at < end; at++)
            dense[cell[*at].row][cell[*at].column % BLOCK] = 0;
        poll_interrupt(call, BLOCK * (end - first));
    }
    return_array(call, F32, products, cells.size);
}

INLINE uint64_t key_of(const Cell *cell, const Cell *end, const int32_t *places) {
    return cell < end ? (uint64_t)cell->row << 32 | (uint32_t)places[cell->column] : UINT64_MAX;
}

KERNEL(add_cells) {
    Array a_cells = array_argument(call, "a", CELL, 1),
          b_cells = array_argument(call, "b", CELL, 1);
    const int32_t *a_places = array_argument(call, "a_places", I32, 1).data;
    const int32_t *b_places = array_argument(call, "b_places", I32, 1).data;
    begin_work(call);

    const Cell *a = a_cells.data, *a_end = a + a_cells.size;
    const Cell *b = b_cells.data, *b_end = b + b_cells.size;
    Cell *sums = NEW(Cell, a_cells.size + b_cells.size), *sum = sums;
    while (a < a_end || b < b_end) {
        uint64_t a_key = key_of(a, a_end, a_places), b_key = key_of(b, b_end, b_places);
        uint64_t key = MIN(a_key, b_key);
        float value = a_key == key ? a++->value : 0;
        if (b_key == key) value += b++->value;
        *sum++ = (Cell){(int32_t)(key >> 32), (int32_t)key, value};
    }
    return_array(call, CELL, sums, sum - sums);
}

KERNEL(multiply_columns) {
    Array a_cells = array_argument(call, "a", CELL, 1),
          b_cells = array_argument(call, "b", CELL, 1);
    int64_t n = int_argument(call, "a_width"), m = int_argument(call, "b_width"), *starts;
    float least = (float)float_argument(call, "least");
    begin_work(call);

    /* For each of A's cells, where B's cells of the same row start and stop. */
    const Cell *a = a_cells.data, *b = b_cells.data;
    int32_t (*partners)[2] = allocate(call, a_cells.size * (int64_t)sizeof *partners);
    for (int32_t at = 0, from = 0, to = 0; at < a_cells.size; at++) {
        if (!at || a[at].row != a[at - 1].row) {
            for (from = to; from < b_cells.size && b[from].row < a[at].row;) from++;
            for (to = from; to < b_cells.size && b[to].row == a[at].row;) to++;
        }
        partners[at][0] = from, partners[at][1] = to;
    }
    const int32_t *order = by_column(call, a_cells, 0, n, &starts);

    int64_t count = 0, capacity = 8 * n + m;
    Cell *products = NEW(Cell, capacity);
    float *sums = NEW_ZEROS(float, m);
    for (int32_t i = 0; i < n; i++) {
        int32_t low = (int32_t)m, high = 0;
        for (const int32_t *at = order + starts[i]; at < order + starts[i + 1]; at++) {
            const Cell *other = b + partners[*at][0], *stop = b + partners[*at][1];
            if (other == stop) continue;
            low = MIN(low, other->column), high = MAX(high, stop[-1].column);
            for (float value = a[*at].value; other < stop; other++)
                sums[other->column] += value * other->value;
        }
        if (count + m > capacity) {
            Cell *more = memcpy(NEW(Cell, capacity *= 2), products, (size_t)count * sizeof(Cell));
            release(call, products);
            products = more;
        }
        for (int32_t j = low / WIDTH * WIDTH; j <= high; j += WIDTH) {
            uint32_t lanes = lanes_greater_f32(load_f32(sums + j), splat_f32(least));
            for (; lanes; lanes &= lanes - 1) {
                int32_t column = j + __builtin_ctz(lanes);
                products[count++] = (Cell){i, column, sums[column]};
            }
            store_f32(sums + j, (vf32){0});
        }
        poll_interrupt(call, BLOCK * (starts[i + 1] - starts[i]));
    }
    return_array(call, CELL, products, count);
}
