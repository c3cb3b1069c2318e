/* The twins of triples.py. A vector holds successive k, and only one plane of i is kept. */
#include "estimates.h"
#include "vector.h"

enum { BLOCK = 16, WIDTH = LANES(int32_t), FARTHEST = 1 << 22, NEVER = -(1 << 29) };
enum { C_ALONE = 4, KEPT = 10 };

/* For each move, the state after it, indexed by the state of the pair that has no residue in it, if
 * there is such a pair. */
static const int AFTER[8][3] = {{0},        {4, 5, 6}, {8, 9, 11},   {1, 1, 1},
                                {2, 7, 12}, {3, 3, 3}, {10, 10, 10}, {0, 0, 0}};
static const int IDLE[8] = {0, 2, 1, 0, 0, 0, 0, 0};
/* The states that other rows read, as they are stored; the first four follow a match. */
static const int STORED[KEPT] = {0, 1, 3, 10, 4, 5, 6, 8, 9, 11};
static const int MOVE_TO[KEPT] = {7, 3, 5, 6, 1, 1, 1, 2, 2, 2};

typedef struct {
    vi32 states[KEPT];
} Kept;

typedef enum { KEEP_MATCHES, KEEP_BEST, JOIN_MATCHES, JOIN_BEST, TABULATE } Task;

typedef struct {
    Call *call;
    int64_t rows, columns, depth, stride, cells;
    const int32_t *ab, *a_gaps, *b_gaps;
    /* Rows of `stride` numbers, with room around them. */
    int32_t *ac, *bc, *c_gaps[2][2], *ac_through, *bc_through;
    int32_t weights[3], best, bits, *behind, *ab_through, *regions;
    const Span *spans;
    Kept *plane;
    Span *held; /* what each row of the plane holds; the rest of it is NEVER */
    Array slacks;
    uint8_t *table;
} Triple;

static int32_t *padded(Triple *t, const int32_t *from, int64_t rows, int32_t filling) {
    Call *call = t->call;
    int32_t *to = NEW(int32_t, (rows + 2) * t->stride);
    for (int64_t at = 0; at < (rows + 2) * t->stride; at++) to[at] = filling;
    to += t->stride + BLOCK;
    for (int64_t row = 0; from && row < rows; row++)
        memcpy(to + row * t->stride, from + row * t->depth, (size_t)t->depth * sizeof *to);
    return to;
}

/* A row takes the place of its diagonal neighbour, which no later row reads. */
INLINE int64_t place_of(const Triple *t, int64_t i, int64_t j) { return t->rows + j - i; }

INLINE Kept *row_at(const Triple *t, int64_t place) {
    return t->plane + place * (t->stride / WIDTH) + 1;
}

/* Clears what a row of the plane held, except for the span that was just written. */
INLINE void keep_only(Triple *t, int64_t place, Span span) {
    Span *old = &t->held[place];
    for (int64_t k = old->first; k < old->first + old->count; k += WIDTH)
        if (k < span.first || k >= span.first + span.count)
            for (int s = 0; s < KEPT; s++) row_at(t, place)[k / WIDTH].states[s] = splat_i32(NEVER);
    *old = span;
}

static Triple *read_triple(Call *call) {
    Triple *t = NEW_ZEROS(Triple, 1);
    Array ab = array_argument(call, "ab", I32, 2), ac = array_argument(call, "ac", I32, 2);
    Array bc = array_argument(call, "bc", I32, 2), gaps = array_argument(call, "gaps", I32, 2);
    Array weights = array_argument(call, "weights", I64, 1);
    Array spans = array_argument(call, "spans", I32, 3);
    t->call = call, t->rows = ab.shape[0], t->columns = ab.shape[1], t->depth = ac.shape[1];
    require(call,
            ab.size && ac.size == t->rows * t->depth && bc.size == t->columns * t->depth &&
                spans.size == 3 * ab.size && weights.size == 3 &&
                gaps.size == 2 * (t->rows + t->columns + t->depth),
            "the arrays do not fit");
    t->stride = round_up(t->depth, BLOCK) + 2 * BLOCK;
    t->ab = ab.data, t->spans = spans.data, t->a_gaps = gaps.data;
    t->b_gaps = t->a_gaps + 2 * t->rows;
    t->cells = t->spans[ab.size - 1].start + t->spans[ab.size - 1].count;
    t->ac = padded(t, ac.data, t->rows, 0), t->bc = padded(t, bc.data, t->columns, 0);
    for (int pair = 0; pair < 3; pair++)
        t->weights[pair] = (int32_t)((int64_t *)weights.data)[pair];
    for (int pair = 1; pair < 3; pair++)
        for (int goes_on = 0; goes_on < 2; goes_on++) {
            int32_t *costs = t->c_gaps[pair - 1][goes_on] = padded(t, NULL, 1, 0);
            for (int64_t k = 0; k < t->depth; k++)
                costs[k] = t->weights[pair] * t->b_gaps[2 * (t->columns + k) + goes_on];
        }
    return t;
}

/* Subtracts what a move's gaps cost from a state. `gaps` is indexed by pair, by step, and by
 * whether the gap is being extended. */
INLINE vi32 less_gaps(vi32 score, vi32 gaps[3][2][2], int state, int move) {
#pragma GCC unroll 3
    for (int pair = 0; pair < 3; pair++) {
        int step = pair_step(move, pair);
        if (step == A_ONLY || step == B_ONLY)
            score -= gaps[pair][step - A_ONLY][PAIR_STATES[state][pair] == step];
    }
    return score;
}

INLINE vi32 moved_along(vi32 own, vi32 neighbour, int direction) {
    return direction > 0 ? shift_out_i32(own, neighbour) : shift_in_i32(own, neighbour);
}

INLINE void raise_to(int32_t *scores, vi32 least) {
    store_i32(scores, max_i32(load_i32(scores), least));
}

INLINE void note_reach(const Triple *t, int64_t row, int64_t k, vi32 through) {
    for (int64_t each = 0; each < t->slacks.size; each++) {
        int64_t least = MAX(t->best - ((int64_t *)t->slacks.data)[each], -FARTHEST);
        if (!lanes_greater_f32(to_f32(through), splat_f32((float)least - 0.5f))) continue;
        Span *span = (Span *)t->regions + each * t->rows * t->columns + row;
        int32_t block = (int32_t)(k / BLOCK * BLOCK);
        span->count = span->count ? span->first + span->count - block : BLOCK;
        span->first = block;
    }
}

INLINE void tabulate(const Triple *t, int64_t cell, const vi32 *best, vi32 most) {
    vi32 words[4] = {
        {0}, {0}, {0}, (vi32)((vu32)(most = max_i32(most, splat_i32(-FARTHEST))) << 8)};
#pragma GCC unroll 13
    for (int s = 0; s < TRIPLE_STATES; s++) {
        vi32 less = (most - max_i32(best[s], splat_i32(-FARTHEST))) >> t->bits;
        words[s / 4] |= (vi32)((vu32)-max_i32(-less, splat_i32(-UINT8_MAX)) << s % 4 * 8);
    }
    for (int lane = 0; lane < WIDTH; lane++) {
        int32_t own[4] = {words[0][lane], words[1][lane], words[2][lane], words[3][lane]};
        memcpy(t->table + (cell + lane) * TRIPLE_LANES, own, sizeof own);
    }
}

INLINE void sweep_row(Triple *t, int64_t i, int64_t j, Task task) {
    const int direction = task <= KEEP_BEST ? -1 : 1, back = direction < 0;
    const Span span = t->spans[i * t->columns + j];
    const int64_t place = place_of(t, i, j);
    Kept *own = row_at(t, place);
    const Kept *near[4] = {NULL, row_at(t, place - direction), row_at(t, place + direction), own};
    vi32 overwritten =
        own[back ? span.first / WIDTH - 1 : (span.first + span.count) / WIDTH].states[0];
    const int32_t *ac = t->ac + (i - back) * t->stride - back;
    const int32_t *bc = t->bc + (j - back) * t->stride - back;
    const vi32 ab =
        splat_i32(i >= back && j >= back ? t->ab[(i - back) * t->columns + j - back] : 0);
    const bool is_first = back ? !i && !j : i == t->rows - 1 && j == t->columns - 1;
    const vi32 origin = splat_i32(back ? 0 : (int32_t)t->depth - 1), never = splat_i32(NEVER);
    vi32 gaps[3][2][2], carried[3] = {never, never, never}, ab_through = never;
    for (int on = 0; on < 2; on++) {
        const vi32 in_a = splat_i32(t->a_gaps[2 * i + on]), in_b = splat_i32(t->b_gaps[2 * j + on]);
        gaps[0][0][on] = in_b * t->weights[0], gaps[0][1][on] = in_a * t->weights[0];
        gaps[1][1][on] = in_a * t->weights[1], gaps[2][1][on] = in_b * t->weights[2];
    }
    const vi32 lanes = {EACH_F32_LANE(LANE_PLUS, 0)}, going_on = gaps[1][1][1] + gaps[2][1][1];
    const vi32 slope = going_on * (back ? lanes + 1 : WIDTH - lanes);

    for (int64_t done = 0; done < span.count; done += WIDTH) {
        const int64_t along = back ? done : span.count - WIDTH - done, k = span.first + along;
        const int64_t at = k / WIDTH, cell = span.start + along;
        vi32 next[TRIPLE_STATES], best[TRIPLE_STATES];
        for (int on = 0; on < 2; on++)
            for (int pair = 1; pair < 3; pair++)
                gaps[pair][0][on] = load_i32(t->c_gaps[pair - 1][on] + k);
#pragma GCC unroll 10
        for (int s = 0; s < KEPT; s++) {
            const Kept *from = near[MOVE_TO[s] & 3] + at;
            next[STORED[s]] = from->states[s];
            vi32 beside = s ? from[direction].states[s] : overwritten;
            if (MOVE_TO[s] & C_ALONE)
                next[STORED[s]] = moved_along(from->states[s], beside, direction);
        }
        overwritten = own[at].states[0];
        for (int s = 0; s < KEPT; s += 2)
            __builtin_prefetch(row_at(t, place - 2 * direction)[at].states + s);
        next[0] += ab + load_i32(ac + k) + load_i32(bc + k), next[1] += ab;
        next[3] += load_i32(ac + k), next[10] += load_i32(bc + k);
        vi32 after_all = next[0];
        if (is_first) after_all = SELECT(lanes + (int32_t)k == origin, splat_i32(0), never);

#pragma GCC unroll 13
        for (int s = 0; s < TRIPLE_STATES; s++) {
            best[s] = after_all;
#pragma GCC unroll 6
            for (int move = 1; move < 7; move++) {
                if (move == C_ALONE) continue;
                vi32 onward = next[AFTER[move][PAIR_STATES[s][IDLE[move]]]];
                best[s] = max_i32(best[s], less_gaps(onward, gaps, s, move));
            }
        }
        /* Each further residue of c alone costs the same, so a run of them is a running maximum
         * once that cost is added back. */
#pragma GCC unroll 3
        for (int x = 0; x < 3; x++) {
            const int s = AFTER[C_ALONE][x];
            vi32 run = back ? running_max_i32(best[s] + slope) : remaining_max_i32(best[s] + slope);
            best[s] = max_i32(run, carried[x]) - slope;
            next[s] = moved_along(best[s], carried[x], direction);
            carried[x] = back ? splat_last_i32(best[s]) : splat_first_i32(best[s]);
        }
        vi32 most = max_i32(best[2], max_i32(best[7], best[12]));
#pragma GCC unroll 10
        for (int kept = 0; kept < KEPT; kept++) {
            const int s = STORED[kept];
            vi32 onward = less_gaps(next[AFTER[C_ALONE][PAIR_STATES[s][0]]], gaps, s, C_ALONE);
            own[at].states[kept] = best[s] = max_i32(best[s], onward);
            most = max_i32(most, best[s]);
        }

        if (task == KEEP_BEST) store_i32(t->behind + cell, best[0]);
        if (task == JOIN_BEST)
            note_reach(t, i * t->columns + j, k, load_i32(t->behind + cell) + most);
        if (task == TABULATE) tabulate(t, cell, best, most);
        if (task != KEEP_MATCHES && task != JOIN_MATCHES) continue;
        vi32 through[4], *behind = (vi32 *)(t->behind + 4 * cell);
#pragma GCC unroll 4
        for (int s = 0; s < 4; s++)
            if (back) behind[s] = best[STORED[s]];
            else through[s] = behind[s] + less_gaps(next[STORED[s]], gaps, 0, MOVE_TO[s]);
        if (back) continue;
        ab_through = max_i32(ab_through, max_i32(through[0], through[1]));
        raise_to(t->ac_through + i * t->stride + k, max_i32(through[0], through[2]));
        raise_to(t->bc_through + j * t->stride + k, max_i32(through[0], through[3]));
    }
    if (task == JOIN_MATCHES)
        t->ab_through[i * t->columns + j] = MAX(-FARTHEST, remaining_max_i32(ab_through)[0]);
}

/* Returns the best score. */
INLINE int32_t sweep(Triple *t, Task task) {
    Call *call = t->call;
    const bool back = task <= KEEP_BEST;
    const int64_t places = t->rows + t->columns + 1, each = t->stride / WIDTH;
    if (!t->plane) {
        /* The plane has a spare row on each side, so that prefetching stays inside it. */
        t->plane = NEW(Kept, (places + 2) * each) + each, t->held = NEW_ZEROS(Span, places);
        for (int64_t at = 0; at < places * each * KEPT; at++)
            ((vi32 *)t->plane)[at] = splat_i32(NEVER);
    }
    for (int64_t place = 0; place < places; place++) keep_only(t, place, (Span){0});
    for (int64_t step = 0; step < t->rows; step++)
        for (int64_t across = 0; across < t->columns; across++) {
            int64_t i = back ? step : t->rows - 1 - step;
            int64_t j = back ? across : t->columns - 1 - across;
            Span span = t->spans[i * t->columns + j];
            if (span.count) sweep_row(t, i, j, task), poll_interrupt(call, 8 * span.count);
            keep_only(t, place_of(t, i, j), span);
        }
    int64_t k = back ? t->depth - 1 : 0;
    const Kept *last =
        row_at(t, back ? place_of(t, t->rows - 1, t->columns - 1) : place_of(t, 0, 0));
    return MAX(-FARTHEST, last[k / WIDTH].states[0][k % WIDTH]);
}

KERNEL(triple_suffixes) {
    Triple *t = read_triple(call);
    Array table = output_argument(call, "table", U8, 2);
    t->table = table.data, t->bits = (int32_t)int_argument(call, "bits");
    require(call, table.size == t->cells * TRIPLE_LANES, "the arrays do not fit");
    begin_work(call);
    sweep(t, TABULATE);
}

KERNEL(triple_matches) {
    Triple *t = read_triple(call);
    Array through = output_argument(call, "through", I32, 1);
    const int64_t pairs = t->rows * t->columns;
    require(call, through.size == pairs + (t->rows + t->columns) * t->depth,
            "the arrays do not fit");
    begin_work(call);
    t->behind = NEW(int32_t, 4 * t->cells), t->ab_through = through.data;
    for (int64_t at = 0; at < pairs; at++) t->ab_through[at] = -FARTHEST;
    t->ac_through = padded(t, NULL, t->rows + t->columns, -FARTHEST);
    t->bc_through = t->ac_through + t->rows * t->stride;
    sweep(t, KEEP_MATCHES);
    return_int(call, sweep(t, JOIN_MATCHES));
    for (int64_t row = 0; row < t->rows + t->columns; row++)
        memcpy(t->ab_through + pairs + row * t->depth, t->ac_through + row * t->stride,
               (size_t)t->depth * sizeof(int32_t));
}

KERNEL(triple_regions) {
    Triple *t = read_triple(call);
    Array regions = output_argument(call, "regions", I32, 1);
    t->slacks = array_argument(call, "slacks", I64, 1), t->regions = regions.data;
    require(call, regions.size == 3 * t->slacks.size * t->rows * t->columns,
            "the arrays do not fit");
    begin_work(call);
    memset(t->regions, 0, (size_t)regions.size * sizeof *t->regions);
    t->behind = NEW(int32_t, t->cells);
    t->best = sweep(t, KEEP_BEST);
    return_int(call, sweep(t, JOIN_BEST));
}
