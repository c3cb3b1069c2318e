/* The twin of graph.py. The lanes are neighbouring residues of the sequence. */
#include "vector.h"

enum { BLOCK = 16, LOWEST = -(1 << 30), STEP = LANES(int32_t) };
enum { BEST, DELETING };

typedef struct {
    int32_t start, stop;
    int32_t *cells[2]; /* BEST and DELETING, from `start` on */
    const int32_t *before;
    int32_t edges;
    bool is_inner;
} Row;

static int32_t source_with(const Row *rows, int32_t node, int table, int32_t i, int32_t value) {
    for (int32_t edge = 0; edge < rows[node].edges; edge++) {
        const Row *row = rows + rows[node].before[edge];
        if (row->start <= i && i < row->stop && row->cells[table][i - row->start] == value)
            return rows[node].before[edge];
    }
    return -1;
}

INLINE void fill_row(const Row *rows, const Row *row, const int32_t *scores, int32_t open,
                     int32_t extend, int32_t last_start) {
    const vi32 lowest = splat_i32(LOWEST);
    vi32 lanes, previous = lowest, peak = lowest;
    for (int lane = 0; lane < STEP; lane++) lanes[lane] = lane;
    vi32 slope = lanes * extend;
    const int32_t start = row->start, stop = row->stop, edges = row->edges;
    for (int32_t i = start; i < stop; i += STEP, slope += STEP * extend) {
        vi32 above = lowest, deleted = lowest;
        for (int32_t edge = 0; edge < edges; edge++) {
            const Row *source = rows + row->before[edge];
            if (i < source->start || i >= source->stop) continue;
            above = max_i32(above, load_i32(source->cells[BEST] + (i - source->start)));
            deleted = max_i32(deleted, load_i32(source->cells[DELETING] + (i - source->start)));
        }
        vi32 best = max_i32(shift_in_i32(above, previous) + load_i32(scores + i), deleted);
        if (i <= last_start) best = max_i32(best, (lanes + i > last_start) & lowest);
        vi32 peaks = running_max_i32(best + slope);
        best = max_i32(best, max_i32(shift_in_i32(peaks, peak), peak) - slope + (extend - open));
        previous = above, peak = max_i32(peak, splat_last_i32(peaks));
        store_i32(row->cells[BEST] + (i - start), best);
        store_i32(row->cells[DELETING] + (i - start), max_i32(best - open, deleted - extend));
    }
}

KERNEL(align_to_graph) {
    Array codes = array_argument(call, "codes", U8, 1);
    Array matrix = array_argument(call, "matrix", I32, 2);
    Array letters = array_argument(call, "letters", U8, 1);
    Array offsets = array_argument(call, "offsets", I64, 1);
    Array sources = array_argument(call, "sources", I32, 1);
    Array bands = array_argument(call, "bands", I32, 2);
    int32_t open = (int32_t)int_argument(call, "gap_open");
    int32_t extend = (int32_t)int_argument(call, "gap_extend");
    int32_t last_start = (int32_t)int_argument(call, "last_start");
    int32_t first_end = (int32_t)int_argument(call, "first_end");
    int32_t count = (int32_t)letters.size, length = (int32_t)codes.size;
    require(call, offsets.size == count + 1 && bands.shape[0] == count && bands.shape[1] == 2,
            "the graph's arrays differ in length");
    require(call, open >= extend, "a gap must cost at least as much to open as to extend");
    begin_work(call);

    const uint8_t *letter = letters.data, *code = codes.data;
    const int64_t *offset = offsets.data, width = (length / BLOCK + 1) * BLOCK;
    const int32_t *band = bands.data;
    const bool is_global = last_start < 0;
    int32_t *profile = NEW_ZEROS(int32_t, matrix.shape[0] * width);
    for (int64_t a = 0; a < matrix.shape[0]; a++)
        for (int32_t i = 0; i < length; i++)
            profile[a * width + i + 1] = ((int32_t *)matrix.data)[a * matrix.shape[1] + code[i]];

    Row *rows = NEW_ZEROS(Row, count + 1), *top = rows + count;
    int32_t *before = NEW(int32_t, sources.size + count);
    int64_t cells = top->stop = (int32_t)width;
    for (int32_t node = 0; node < count; node++) {
        Row *row = rows + node;
        row->start = BLOCK * band[2 * node], row->stop = BLOCK * band[2 * node + 1];
        require(call, 0 <= row->start && row->start <= row->stop && row->stop <= width,
                "a band lies outside the table");
        cells += row->stop - row->start;
        for (int64_t edge = offset[node]; edge < offset[node + 1]; edge++) {
            int32_t source = ((int32_t *)sources.data)[edge];
            if (source >= 0) before[row->edges++] = source, rows[source].is_inner = true;
        }
        if (!row->edges) before[row->edges++] = count;
        row->before = before, before += row->edges;
    }
    int32_t *table = NEW(int32_t, 2 * cells);
    for (Row *row = rows; row <= top; row++)
        for (int k = 0; k < 2; k++) row->cells[k] = table, table += row->stop - row->start;
    for (int32_t i = 0; i < width; i++) {
        top->cells[BEST][i] = is_global && i ? -open - (i - 1) * extend : 0;
        top->cells[DELETING][i] = top->cells[BEST][i] - open;
    }

    int32_t score = LOWEST / 2, node = count, i = 0;
    for (Row *row = rows; row < top; row++) {
        fill_row(rows, row, profile + letter[row - rows] * width, open, extend, last_start);
        int32_t earliest = row->is_inner ? first_end : MIN(first_end, length) * is_global;
        int32_t highest = score;
        earliest = MAX(earliest, row->start);
        for (int32_t k = earliest - row->start; k < MIN(row->stop, length + 1) - row->start; k++)
            highest = MAX(highest, row->cells[BEST][k]);
        if (highest > score) {
            score = highest, node = (int32_t)(row - rows), i = earliest;
            while (row->cells[BEST][i - row->start] != score) i++;
        }
        poll_interrupt(call, row->stop - row->start);
    }

    int32_t *nodes = NEW(int32_t, length), stop = i, source;
    memset(nodes, -1, sizeof(int32_t) * (size_t)length);
    while (node < count) {
        const int32_t start = rows[node].start, *row = rows[node].cells[BEST];
        int32_t value = row[i - start], wanted = value - profile[letter[node] * width + i];
        if (i <= last_start && value == 0) break;
        if (i > start && (source = source_with(rows, node, BEST, i - 1, wanted)) >= 0) {
            nodes[--i] = node, node = source;
        } else if ((source = source_with(rows, node, DELETING, i, value)) >= 0) {
            for (node = source; rows[node].cells[BEST][i - rows[node].start] - open != value;)
                node = source_with(rows, node, DELETING, i, value += extend);
        } else {
            for (i--, value += open; row[i - start] != value; i--) value += extend;
        }
    }
    return_int(call, score);
    return_int(call, is_global ? 0 : i);
    return_int(call, stop);
    return_array(call, I32, nodes, length);
}
