/* One tile, a row at a time. Included by pair.c once for each width of score. The names are those
 * of pair_sweep.py.
 *
 * Each lane holds a run of `count` neighbouring columns, so column j is lane j / count of vector
 * j % count. Only gaps to the right cross from lane to lane. A first pass over the row finds the
 * gap that leaves each run, a scalar scan carries those on, and a second pass finishes the cells.
 */

#define Stripe SIZED(Stripe)
typedef struct {
    Scores best, down, both;
} Stripe;

/* Encodes in two bits which score is largest, the first on a tie: 0 for `both`, 1 for `down`, and 2
 * or 3 for `right`. */
INLINE Scores SIZED(choose)(Scores both, Scores down, Scores right, int shift) {
    return ((down > both) & splat(1 << shift)) | ((right > larger(both, down)) & splat(2 << shift));
}

/* The first pass: sets `both`, and returns the gap that enters each lane from the left. */
INLINE Scores SIZED(start_row)(Stripe *stripes, int64_t count, const Scores *scores, Gap gap,
                               int64_t corner, int64_t entering) {
    Score shifted[WIDTH + 1] = {(Score)corner};
    SIZED(store)(shifted + 1, stripes[count - 1].best);
    Scores above = SIZED(load)(shifted), right = splat(LOWEST_SCORE + gap.extend);
    Scores open = splat(gap.open), extend = splat(gap.extend);
    for (int64_t s = 0; s < count; s++) {
        Scores both = stripes[s].both = above + scores[s];
        above = stripes[s].best;
        right = larger(right - extend, larger(both, stripes[s].down) - open);
    }
    SIZED(store)(shifted, right);
    for (int lane = 0; lane < WIDTH; lane++) {
        int64_t leaving = MAX(shifted[lane], entering - count * gap.extend);
        shifted[lane] = (Score)entering;
        entering = leaving;
    }
    return SIZED(load)(shifted);
}

/* The second pass over stripes `from` to `to`. A trace vector takes a byte from each of several
 * stripes in turn, which saves narrowing. */
INLINE Scores SIZED(finish_stripes)(Stripe *stripes, int64_t from, int64_t to, Scores right,
                                    Gap gap, Scores down_open, Scores down_extend, Scores *trace,
                                    bool traced, bool local) {
    Scores open = splat(gap.open), extend = splat(gap.extend);
    for (int64_t s = from; s < to; s++) {
        Scores both = stripes[s].both, down = stripes[s].down;
        Scores not_right = larger(both, down), best = larger(not_right, right);
        if (traced) {
            Scores choices =
                SIZED(choose)(both, down, right, 2 * BOTH) |
                SIZED(choose)(both - down_open, down - down_extend, right - down_open, 2 * A_ONLY) |
                SIZED(choose)(both - open, down - open, right - extend, 2 * B_ONLY);
            if (local) choices |= (best <= splat(0)) & splat(START_BIT);
            size_t word = (size_t)s / sizeof(Score), byte = (size_t)s % sizeof(Score);
            if (byte) choices = trace[word] | choices << (int)(8 * byte);
            trace[word] = choices;
        }
        stripes[s].best = local ? larger(best, splat(0)) : best;
        stripes[s].down = larger(down - down_extend, larger(both, right) - down_open);
        right = larger(right - extend, not_right - open);
    }
    return right;
}

/* Moves the peak to the first cell of this row that beats it. */
static void SIZED(raise_peak)(const Stripe *stripes, int64_t count, Tile *tile, int64_t row) {
    int64_t whole_lanes = tile->b.length / count, rest = tile->b.length % count;
    Scores highest = splat(0);
    for (int64_t s = 0; s < rest; s++) highest = larger(highest, stripes[s].both);
    Score partial = rest ? highest[whole_lanes] : 0;
    for (int64_t s = rest; s < count; s++) highest = larger(highest, stripes[s].both);
    if (rest) highest[whole_lanes] = partial;
    int64_t winner = -1, s = 0;
    for (int lane = 0; lane < whole_lanes + (rest > 0); lane++)
        if (highest[lane] > tile->peak.score) tile->peak.score = highest[winner = lane];
    if (winner < 0) return;
    while (stripes[s].both[winner] != tile->peak.score) s++;
    tile->peak.row = row;
    tile->peak.column = winner * count + s + 1;
}

INLINE void SIZED(sweep_rows)(Call *call, const Scheme *scheme, Tile *tile, Stripe *stripes,
                              int64_t count, const Scores *profile, bool traced, bool local) {
    int64_t last = (tile->b.length - 1) % count, last_lane = (tile->b.length - 1) / count;
    Scores open = splat(scheme->inner.open), extend = splat(scheme->inner.extend);
    Scores last_open = open, last_extend = extend;
    last_open[last_lane] = (Score)tile->last_column.open;
    last_extend[last_lane] = (Score)tile->last_column.extend;
    int64_t corner = tile->top.best[0];
    tile->left.best[0] = tile->top.best[tile->b.length];
    for (int64_t i = 1; i <= tile->a.length; i++) {
        Gap gap = i < tile->a.length ? scheme->inner : tile->last_row;
        Scores *trace = traced ? (Scores *)(tile->trace + (i - 1) * tile->trace_stride) : NULL;
        Scores right = SIZED(start_row)(stripes, count, profile + tile->a.codes[i - 1] * count, gap,
                                        corner, tile->left.gap[i]);
        right =
            SIZED(finish_stripes)(stripes, 0, last, right, gap, open, extend, trace, traced, local);
        right = SIZED(finish_stripes)(stripes, last, last + 1, right, gap, last_open, last_extend,
                                      trace, traced, local);
        SIZED(finish_stripes)(stripes, last + 1, count, right, gap, open, extend, trace, traced,
                              local);
        corner = tile->left.best[i];
        tile->left.best[i] = stripes[last].best[last_lane];
        tile->left.gap[i] = right[last_lane];
        if (local) SIZED(raise_peak)(stripes, count, tile, i);
        poll_interrupt(call, count * WIDTH);
    }
    tile->top.best[0] = corner;
}

static void SIZED(allocate_trace)(Call *call, Tile *tile, int64_t count) {
    const int64_t size = sizeof(Score);
    const bool big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;
    tile->trace_stride = round_up(count, size) * WIDTH;
    tile->trace = NEW(uint8_t, tile->a.length * tile->trace_stride);
    tile->trace_place = NEW(int64_t, count *WIDTH);
    for (int lane = 0; lane < WIDTH; lane++)
        for (int64_t s = 0; s < count; s++)
            tile->trace_place[lane * count + s] = s / size * VECTOR_BYTES + lane * size +
                                                  (big_endian ? size - 1 - s % size : s % size);
}

static void SIZED(sweep)(Call *call, const Scheme *scheme, Tile *tile, bool traced) {
    int64_t width = tile->b.length, count = (width + WIDTH - 1) / WIDTH;
    Stripe *stripes = NEW(Stripe, count);
    Scores *profile = NEW(Scores, count * scheme->letters);
    uint8_t *letters = NEW(uint8_t, count *WIDTH);
    /* The columns that pad the last lanes copy the last real one. Nothing flows back from them. */
    for (int lane = 0; lane < WIDTH; lane++)
        for (int64_t s = 0; s < count; s++) {
            int64_t j = MIN(lane * count + s + 1, width);
            stripes[s].best[lane] = (Score)tile->top.best[j];
            stripes[s].down[lane] = (Score)tile->top.gap[j];
            letters[s * WIDTH + lane] = tile->b.codes[j - 1];
        }
    bool profiled[256] = {false};
    for (int64_t i = 0; i < tile->a.length; i++) {
        int letter = tile->a.codes[i];
        if (profiled[letter]) continue;
        profiled[letter] = true;
        Score *scores = (Score *)(profile + letter * count);
        const int32_t *against = scheme->matrix + letter * scheme->letters;
        for (int64_t k = 0; k < count * WIDTH; k++) scores[k] = (Score)against[letters[k]];
    }
    if (traced) SIZED(allocate_trace)(call, tile, count);

#define SWEEP_ROWS(traced, local)                                                                  \
    SIZED(sweep_rows)(call, scheme, tile, stripes, count, profile, traced, local)
    if (traced) scheme->local ? SWEEP_ROWS(true, true) : SWEEP_ROWS(true, false);
    else scheme->local ? SWEEP_ROWS(false, true) : SWEEP_ROWS(false, false);

    for (int64_t j = 1, lane = 0; j <= width; lane++)
        for (int64_t s = 0; s < count && j <= width; s++, j++) {
            tile->top.best[j] = stripes[s].best[lane];
            tile->top.gap[j] = stripes[s].down[lane];
        }
    release(call, letters);
    release(call, profile);
    release(call, stripes);
}
