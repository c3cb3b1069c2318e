/* Scores of one sequence of A against a sequence of B in each lane. Included by pair.c once for
 * each width of score. The names are those of pair_sweep.py. */

/* Columns filled in one pass down the rows, so that most cells never leave the registers. */
#define STRIP 4

#define Column SIZED(Column)
typedef struct {
    Scores open, extend; /* of gaps down this column, which is the last one in some lanes */
    Scores bottom;
} Column;

#define Lanes SIZED(Lanes)
typedef struct {
    int64_t width;
    Column *columns;
    Scores *profile; /* by strip, letter of A, and column within the strip */
    Scores *rows;    /* the best score and the gap to the right, for each row */
} Lanes;

static void SIZED(fill_lanes)(const Scheme *scheme, Set b, Lanes *lanes) {
    lanes->width = 0;
    for (int lane = 0; lane < b.count; lane++)
        lanes->width = MAX(lanes->width, round_up(member(b, lane).length, STRIP));
    memset(lanes->profile, 0, (size_t)(lanes->width * scheme->letters) * sizeof(Scores));
    for (int64_t j = 0; j < lanes->width; j++) {
        Column *column = &lanes->columns[j];
        *column =
            (Column){.open = splat(scheme->inner.open), .extend = splat(scheme->inner.extend)};
        Scores *scores = lanes->profile + (j - j % STRIP) * scheme->letters + j % STRIP;
        for (int lane = 0; lane < b.count; lane++) {
            Sequence sequence = member(b, lane);
            if (j >= sequence.length) continue;
            const int32_t *against = scheme->matrix + sequence.codes[j];
            for (int64_t letter = 0; letter < scheme->letters; letter++)
                scores[letter * STRIP][lane] = (Score)against[letter * scheme->letters];
            if (j + 1 < sequence.length) continue;
            column->open[lane] = (Score)scheme->end.open;
            column->extend[lane] = (Score)scheme->end.extend;
        }
    }
}

/* Fills one row of a strip. `above` and `down` advance by a row, and `row` by a strip. */
INLINE void SIZED(strip_row)(const Scores *scores, const Column *columns, Scores open,
                             Scores extend, Scores *row, Scores *above, Scores *down, Scores *peak,
                             bool local) {
    Scores best = row[0], right = row[1];
#pragma GCC unroll 4
    for (int k = 0; k < STRIP; k++) {
        Scores both = above[k] + scores[k];
        above[k] = best;
        if (local) {
            both = larger(both, splat(0));
            *peak = larger(*peak, both);
        }
        Scores not_right = larger(both, down[k]), not_down = larger(both, right);
        best = larger(not_right, right);
        right = larger(right - extend, not_right - open);
        down[k] = larger(down[k] - columns[k].extend, not_down - columns[k].open);
    }
    row[0] = best;
    row[1] = right;
}

/* Does the same as `strip_row`, for a local alignment in which no gap costs less to open than to
 * extend. */
INLINE void SIZED(plain_local_row)(const Scores *scores, Scores open, Scores extend, Scores *row,
                                   Scores *above, Scores *down, Scores *peak) {
    Scores best = row[0], right = row[1];
#pragma GCC unroll 4
    for (int k = 0; k < STRIP; k++) {
        Scores both = larger(above[k] + scores[k], splat(0));
        above[k] = best, *peak = larger(*peak, both);
        best = larger(larger(both, down[k]), right);
        right = larger(right - extend, best - open);
        down[k] = larger(down[k] - extend, best - open);
    }
    row[0] = best;
    row[1] = right;
}

/* Leaves the last row in the columns' `bottom`, and returns the local peak. */
INLINE Scores SIZED(sweep_lanes)(Call *call, const Scheme *scheme, Sequence a, const Lanes *lanes,
                                 bool local) {
    Scores *rows = lanes->rows, peak = splat(0);
    Scores open = splat(scheme->inner.open), extend = splat(scheme->inner.extend);
    for (int64_t i = 0; i < a.length; i++) {
        rows[2 * i] = splat(border_score(scheme, i + 1));
        rows[2 * i + 1] = rows[2 * i] - (i + 1 < a.length ? open : splat(scheme->end.open));
    }
    for (int64_t j = 0, last = a.length - 1; j < lanes->width; j += STRIP) {
        const Scores *profile = lanes->profile + j * scheme->letters;
        Column columns[STRIP];
        Scores above[STRIP], down[STRIP]; /* above[k] is up and to the left of column k */
        for (int k = 0; k < STRIP; k++) {
            columns[k] = lanes->columns[j + k];
            above[k] = splat(border_score(scheme, j + k));
            down[k] = splat(border_score(scheme, j + k + 1)) - columns[k].open;
        }
        const bool is_plain = local && scheme->inner.open >= scheme->inner.extend &&
                              scheme->inner.open == scheme->end.open &&
                              scheme->inner.extend == scheme->end.extend;
        for (int64_t i = 0; is_plain && i < last; i++)
            SIZED(plain_local_row)
            (profile + a.codes[i] * STRIP, open, extend, rows + 2 * i, above, down, &peak);
        for (int64_t i = 0; !is_plain && i < last; i++)
            SIZED(strip_row)
            (profile + a.codes[i] * STRIP, columns, open, extend, rows + 2 * i, above, down, &peak,
             local);
        SIZED(strip_row)
        (profile + a.codes[last] * STRIP, columns, splat(scheme->end.open),
         splat(scheme->end.extend), rows + 2 * last, above, down, &peak, local);
        for (int k = 1; k < STRIP; k++) lanes->columns[j + k - 1].bottom = above[k];
        lanes->columns[j + STRIP - 1].bottom = rows[2 * last];
        poll_interrupt(call, a.length * STRIP * WIDTH);
    }
    return peak;
}

static void SIZED(score_lanes)(Call *call, const Scheme *scheme, Sequence a, Set b,
                               const Lanes *lanes, int64_t *scores) {
    Scores peak = splat(0);
    if (a.length && scheme->local) peak = SIZED(sweep_lanes)(call, scheme, a, lanes, true);
    else if (a.length) SIZED(sweep_lanes)(call, scheme, a, lanes, false);
    for (int lane = 0; lane < b.count; lane++) {
        int64_t length = member(b, lane).length;
        if (!a.length || !length) scores[lane] = border_score(scheme, a.length + length);
        else scores[lane] = scheme->local ? peak[lane] : lanes->columns[length - 1].bottom[lane];
    }
}

static void SIZED(score_sets)(Call *call, const Scheme *scheme, Set a, Set b, int64_t *scores) {
    int64_t height = 0, width = 0;
    for (int64_t k = 0; k < a.count; k++) height = MAX(height, member(a, k).length);
    for (int64_t k = 0; k < b.count; k++) width = MAX(width, round_up(member(b, k).length, STRIP));
    Lanes lanes = {.columns = NEW(Column, width),
                   .profile = NEW(Scores, width * scheme->letters),
                   .rows = NEW(Scores, 2 * height)};
    for (int64_t first = 0; first < b.count; first += WIDTH) {
        Set group = {b.codes, b.offsets + first, MIN(WIDTH, b.count - first)};
        SIZED(fill_lanes)(scheme, group, &lanes);
        for (int64_t k = 0; k < a.count; k++)
            SIZED(score_lanes)
            (call, scheme, member(a, k), group, &lanes, scores + k * b.count + first);
    }
}
