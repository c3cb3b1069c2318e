/* The twins of pair.py. The loops are in pair_lanes.h and pair_stripes.h, once for each width of
 * score; this file reads arguments, picks the width and follows traces. */
#include "vector.h"

enum { START = 3, START_BIT = 1 << 6 }; /* as in pair_sweep.py */

typedef struct {
    int64_t open, extend;
} Gap;

typedef struct {
    const int32_t *matrix;
    int64_t letters, bits;
    Gap inner, end;
    bool local;
} Scheme;

typedef struct {
    const uint8_t *codes;
    int64_t length;
} Sequence;

typedef struct {
    const uint8_t *codes;
    const int64_t *offsets;
    int64_t count;
} Set;

/* A row or column of the table, from its corner on: the best score in each cell, and the score of
 * a gap that leaves the cell at right angles to the edge. */
typedef struct {
    int64_t *best, *gap;
} Edge;

typedef struct {
    int64_t score, row, column;
} Peak;

/* A sweep turns `top` into the bottom edge and `left` into the right one. */
typedef struct {
    Sequence a, b;
    Edge top, left;
    Gap last_row, last_column;
    Peak peak;
    uint8_t *trace;
    int64_t trace_stride, *trace_place; /* bytes a row; where in them each column is */
} Tile;

static Sequence member(Set set, int64_t index) {
    return (Sequence){set.codes + set.offsets[index], set.offsets[index + 1] - set.offsets[index]};
}

/* The score of the cell `length` steps along the table's first row or column. */
INLINE int64_t border_score(const Scheme *scheme, int64_t length) {
    return scheme->local || !length ? 0 : -scheme->end.open - (length - 1) * scheme->end.extend;
}

#define PASTE_(a, b) a##b
#define PASTE(a, b) PASTE_(a, b)
#define SIZED(name) PASTE(name##_i, BITS)
#define Score PASTE(PASTE(int, BITS), _t)
#define Scores PASTE(vi, BITS)
#define LOWEST_SCORE PASTE(PASTE(INT, BITS), _MIN)
#define WIDTH LANES(Score)
#define larger SIZED(max)
#define splat(value) SIZED(splat)((Score)(value))

#define BITS 16
#include "pair_lanes.h"
#include "pair_stripes.h"
#undef BITS
#define BITS 32
#include "pair_lanes.h"
#include "pair_stripes.h"
#undef BITS
#define BITS 64
#include "pair_lanes.h"
#include "pair_stripes.h"
#undef BITS

#define AT_WIDTH(bits, name) ((bits) == 16 ? name##_i16 : (bits) == 32 ? name##_i32 : name##_i64)

static Scheme scheme_arguments(Call *call) {
    Array matrix = array_argument(call, "matrix", I32, 2);
    Array gaps = array_argument(call, "gaps", I64, 1);
    require(call, gaps.size == 4, "there must be four gap penalties");
    const int64_t *costs = gaps.data;
    return (Scheme){.matrix = matrix.data,
                    .letters = matrix.shape[1],
                    .bits = int_argument(call, "bits"),
                    .inner = {costs[0], costs[1]},
                    .end = {costs[2], costs[3]},
                    .local = int_argument(call, "local")};
}

static Set set_arguments(Call *call, const char *codes, const char *offsets) {
    Array starts = array_argument(call, offsets, I64, 1);
    return (Set){array_argument(call, codes, U8, 1).data, starts.data, starts.size - 1};
}

static Sequence sequence_argument(Call *call, const char *name) {
    Array codes = array_argument(call, name, U8, 1);
    require(call, codes.size > 0, "a tile cannot be empty");
    return (Sequence){codes.data, codes.size};
}

static Edge new_edge(Call *call, int64_t length) {
    int64_t *values = NEW(int64_t, 2 * (length + 1));
    return (Edge){values, values + length + 1};
}

static Edge edge_argument(Call *call, const char *name, int64_t length) {
    Array given = array_argument(call, name, I64, 2);
    require(call, given.shape[0] == 2 && given.shape[1] == length + 1, "an edge does not fit");
    Edge edge = new_edge(call, length);
    memcpy(edge.best, given.data, (size_t)given.size * sizeof(int64_t));
    return edge;
}

static Tile tile_arguments(Call *call, const Scheme *scheme) {
    Tile tile = {.a = sequence_argument(call, "a"), .b = sequence_argument(call, "b")};
    tile.top = edge_argument(call, "top", tile.b.length);
    tile.left = edge_argument(call, "left", tile.a.length);
    tile.last_row = int_argument(call, "ends_a") ? scheme->end : scheme->inner;
    tile.last_column = int_argument(call, "ends_b") ? scheme->end : scheme->inner;
    return tile;
}

static Edge border(Call *call, const Scheme *scheme, int64_t length) {
    Edge edge = new_edge(call, length);
    for (int64_t k = 0; k <= length; k++) {
        edge.best[k] = border_score(scheme, k);
        edge.gap[k] = edge.best[k] - (k == length ? scheme->end : scheme->inner).open;
    }
    return edge;
}

typedef struct {
    int64_t row, column, step; /* a cell, and the step by which the path leaves it */
} Cursor;

/* Follows the trace to an edge or a local start, writing steps backwards from `end`. */
static uint8_t *walk(const Tile *tile, Cursor *at, uint8_t *end) {
    while (at->row && at->column) {
        int choices =
            tile->trace[(at->row - 1) * tile->trace_stride + tile->trace_place[at->column - 1]];
        if (at->step == BOTH && choices & START_BIT) {
            at->step = START;
            break;
        }
        at->step = MIN(choices >> 2 * at->step & 3, B_ONLY);
        *--end = (uint8_t)at->step;
        at->row -= at->step != B_ONLY;
        at->column -= at->step != A_ONLY;
    }
    return end;
}

KERNEL(score_grid) {
    Scheme scheme = scheme_arguments(call);
    Set a = set_arguments(call, "a_codes", "a_offsets");
    Set b = set_arguments(call, "b_codes", "b_offsets");
    begin_work(call);
    int64_t *scores = NEW(int64_t, a.count *b.count);
    AT_WIDTH(scheme.bits, score_sets)(call, &scheme, a, b, scores);
    return_matrix(call, I64, scores, a.count, b.count);
}

KERNEL(sweep_tile) {
    Scheme scheme = scheme_arguments(call);
    Tile tile = tile_arguments(call, &scheme);
    begin_work(call);
    AT_WIDTH(scheme.bits, sweep)(call, &scheme, &tile, false);
    tile.top.gap[0] = tile.left.gap[0] = 0;
    return_matrix(call, I64, tile.top.best, 2, tile.b.length + 1);
    return_matrix(call, I64, tile.left.best, 2, tile.a.length + 1);
    return_int(call, tile.peak.score);
    return_int(call, tile.peak.row);
    return_int(call, tile.peak.column);
}

KERNEL(trace_tile) {
    Scheme scheme = scheme_arguments(call);
    Tile tile = tile_arguments(call, &scheme);
    Cursor at = {tile.a.length, tile.b.length, int_argument(call, "step")};
    require(call, BOTH <= at.step && at.step <= B_ONLY, "there is no such step");
    begin_work(call);
    AT_WIDTH(scheme.bits, sweep)(call, &scheme, &tile, true);
    uint8_t *end = NEW(uint8_t, at.row + at.column) + at.row + at.column;
    uint8_t *path = walk(&tile, &at, end);
    return_array(call, U8, path, end - path);
    return_int(call, at.row);
    return_int(call, at.column);
    return_int(call, at.step);
}

/* Writes the path at `path`, and the score, both starts and the path's length at `facts`. */
static void trace_pair(Call *call, const Scheme *scheme, Sequence a, Sequence b, uint8_t *path,
                       int64_t *facts) {
    Tile tile = {.a = a, .b = b, .last_row = scheme->end, .last_column = scheme->end};
    Peak last = {border_score(scheme, a.length + b.length), a.length, b.length};
    if (a.length && b.length) {
        tile.top = border(call, scheme, b.length);
        tile.left = border(call, scheme, a.length);
        AT_WIDTH(scheme->bits, sweep)(call, scheme, &tile, true);
        last.score = tile.top.best[b.length];
    }
    if (scheme->local) last = tile.peak;
    Cursor at = {last.row, last.column, BOTH};
    uint8_t *end = path + a.length + b.length, *first = walk(&tile, &at, end);
    if (!scheme->local) {
        for (; at.row; at.row--) *--first = A_ONLY;
        for (; at.column; at.column--) *--first = B_ONLY;
    }
    memmove(path, first, (size_t)(end - first));
    memcpy(facts, (int64_t[]){last.score, at.row, at.column, end - first}, 4 * sizeof(int64_t));
    if (!tile.trace) return;
    release(call, tile.trace);
    release(call, tile.trace_place);
    release(call, tile.top.best);
    release(call, tile.left.best);
}

KERNEL(trace_pairs) {
    Scheme scheme = scheme_arguments(call);
    Set a = set_arguments(call, "a_codes", "a_offsets");
    Set b = set_arguments(call, "b_codes", "b_offsets");
    require(call, a.count == b.count, "the sets must be of one size");
    begin_work(call);
    uint8_t *steps = NEW(uint8_t, a.offsets[a.count] + b.offsets[b.count]);
    int64_t *facts = NEW(int64_t, 4 * a.count), written = 0;
    for (int64_t pair = 0; pair < a.count; pair++) {
        trace_pair(call, &scheme, member(a, pair), member(b, pair), steps + written,
                   facts + 4 * pair);
        written += facts[4 * pair + 3];
    }
    return_matrix(call, I64, facts, a.count, 4);
    return_array(call, U8, steps, written);
}
