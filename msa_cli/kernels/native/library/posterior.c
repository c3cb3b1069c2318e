/* The twin of posterior.py, in single-precision odds instead of logarithms.
 *
 * The columns are cut into 16 stripes that are swept side by side, whatever the vector width, so
 * every back end does the same arithmetic. A gap along a row is first summed within each stripe;
 * what flows in from the stripes before is added as the next row reads it. Each stripe has its own
 * power of two, renewed every few rows, which keeps long overhangs and repeats in range.
 */
#include <math.h>

#include "vector.h"

enum { STRIPES = 16, WIDTH = LANES(float), GAP_KINDS = 2, BLOCK_ROWS = 8 };
/* A skip is kept like a third kind of gap, which never fades and runs down and then along. */
enum { SKIP = GAP_KINDS, KINDS };
/* A stripe's largest value is scaled to 2^TOP, unless its upstream neighbour is 2^SLACK larger. */
enum { TOP = 50, SLACK = 24, HIGHEST_ODDS = 40 };
/* A context's vector is read four bytes at a time, each four in a lane. */
enum { VECTOR_SIZE = 16, QUADS = VECTOR_SIZE / 4, MAX_COMPONENT = 45, MAX_STEP = 21500 };

typedef struct {
    float open[GAP_KINDS], loop[GAP_KINDS], skip, flank, cutoff;
    float *ends; /* by the length of the overhang */
} Model;

/* The sequence along the columns, 1 to `length`, with an empty column at each end. */
typedef struct {
    int64_t length, depth, size;
    /* where each column is in a row, since the stripes are interleaved */
    int32_t *places;
    float *odds;                  /* a row for each letter */
    float *opening[2][GAP_KINDS]; /* by direction: of a gap after, or before, each column */
    float stripe_loop[GAP_KINDS]; /* the weight of a gap's running from a stripe's first column to
                                     its last */
    int32_t step;                 /* of agreement; 0 if there are no contexts */
    int32_t *quads[QUADS], *biases;
} Columns;

typedef struct {
    const uint8_t *codes;
    const float *opening;
    int64_t first, length;
    const Entry *boosts;
    const int64_t *boost_starts; /* by row */
    const float *odds;           /* of each cell; NULL if the letters alone decide */
    const uint8_t *vectors;
    const int32_t *biases;
} Rows;

/* A number beyond the range of a double. */
typedef struct {
    double value;
    int32_t exponent;
} Wide;

typedef struct {
    float *total, *gap[KINDS];     /* all states of the last row; gaps down into the next */
    float inflow[KINDS][STRIPES];  /* gaps along the last row, as they enter each stripe */
    float outflow[KINDS][STRIPES]; /* and those begun in each stripe, as they leave it */
    float corner[STRIPES];         /* the last row's total just before each stripe */
    float ratio[STRIPES];          /* from the upstream stripe's scale to this one's */
    float ended[STRIPES];          /* the paths that have ended since the last rescaling */
    int32_t exponent[STRIPES];
    Wide sum;
} Sweep;

typedef struct {
    Entry *entries;
    uint64_t *hits; /* scratch: a place in the row, and the lanes that are likely there */
    int64_t count, capacity;
} Found;

INLINE float power_of_two(int32_t exponent) {
    uint32_t bits = (uint32_t)(MIN(MAX(exponent, -127), 127) + 127) << 23;
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

INLINE int32_t exponent_of(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return (int32_t)(bits >> 23 & 255) - 127;
}

INLINE int64_t place_of(const Columns *b, int64_t column) { return b->places[column]; }

static Columns stripe(Call *call, const uint8_t *codes, const float *opening, int64_t length,
                      Array odds, const Model *model) {
    Columns b = {.length = length, .depth = (length + 2 + STRIPES - 1) / STRIPES};
    int64_t letters = odds.shape[0];
    b.size = b.depth * STRIPES;
    b.places = NEW(int32_t, b.size);
    for (int32_t lane = 0, column = 0; lane < STRIPES; lane++)
        for (int32_t step = 0; step < b.depth; step++) b.places[column++] = step * STRIPES + lane;
    b.odds = NEW_ZEROS(float, letters *b.size);
    for (int kind = 0; kind < GAP_KINDS; kind++) {
        for (int reverse = 0; reverse < 2; reverse++)
            b.opening[reverse][kind] = NEW_ZEROS(float, b.size);
        b.stripe_loop[kind] = 1;
        for (int64_t step = 1; step < b.depth; step++) b.stripe_loop[kind] *= model->loop[kind];
    }
    for (int64_t column = 1; column <= length; column++) {
        int64_t place = place_of(&b, column), next = place_of(&b, column + 1);
        for (int64_t letter = 0; letter < letters; letter++)
            b.odds[letter * b.size + place] =
                ((float *)odds.data)[letter * letters + codes[column - 1]];
        for (int kind = 0; kind < GAP_KINDS; kind++)
            b.opening[0][kind][place] = b.opening[1][kind][next] =
                model->open[kind] * opening[column - 1];
    }
    return b;
}

static void stripe_contexts(Call *call, Columns *b, const uint8_t *vectors, const int32_t *biases) {
    b->biases = NEW(int32_t, b->size);
    /* The odds of an empty column must stay 0. */
    for (int64_t at = 0; at < b->size; at++) b->biases[at] = -(1 << 30);
    for (int quad = 0; quad < QUADS; quad++) b->quads[quad] = NEW(int32_t, b->size);
    for (int64_t at = 0; at < b->size; at++)
        for (int quad = 0; quad < QUADS; quad++) b->quads[quad][at] = MAX_COMPONENT * 0x01010101;
    for (int64_t j = 0; j < b->length; j++) {
        int64_t place = place_of(b, j + 1);
        b->biases[place] = (int32_t)((uint32_t)biases[j] * (uint32_t)b->step);
        for (int quad = 0; quad < QUADS; quad++)
            memcpy(b->quads[quad] + place, vectors + j * VECTOR_SIZE + 4 * quad, 4);
    }
}

/* Moves the weight of the paths that have ended out of the stripes' scales. */
static void collect_ended(Sweep *sweep) {
    int32_t top = sweep->sum.exponent;
    for (int lane = 0; lane < STRIPES; lane++)
        top = MAX(top, sweep->ended[lane] > 0
                           ? sweep->exponent[lane] + exponent_of(sweep->ended[lane])
                           : top);
    double sum = ldexp(sweep->sum.value, sweep->sum.exponent - top);
    for (int lane = 0; lane < STRIPES; lane++) {
        sum += (double)sweep->ended[lane] * power_of_two(sweep->exponent[lane] - top);
        sweep->ended[lane] = 0;
    }
    sweep->sum = (Wide){sum, top};
}

INLINE void rescale(Sweep *sweep, const Columns *b, const bool reverse) {
    collect_ended(sweep);
    float largest[STRIPES], factor[STRIPES];
    for (int part = 0; part < STRIPES; part += WIDTH) {
        vf32 most = max_f32(load_f32(sweep->corner + part), load_f32(sweep->inflow[1] + part));
        for (int64_t at = part; at < b->size; at += STRIPES)
            most = max_f32(most, load_f32(sweep->total + at));
        store_f32(largest + part, most);
    }
    int32_t upstream = -TOP;
    for (int step = 0; step < STRIPES; step++) {
        int lane = reverse ? STRIPES - 1 - step : step;
        int32_t old = sweep->exponent[lane], wanted = old + exponent_of(largest[lane]) - TOP;
        wanted = MAX(MAX(wanted, old - 100), MAX(upstream - SLACK, -TOP));
        factor[lane] = power_of_two(old - wanted);
        sweep->ratio[lane] = power_of_two(upstream - wanted);
        upstream = sweep->exponent[lane] = wanted;
    }
    for (int part = 0; part < STRIPES; part += WIDTH) {
        vf32 by = load_f32(factor + part);
#define SCALE(from) store_f32(from, load_f32(from) * by)
        SCALE(sweep->corner + part);
        for (int kind = 0; kind < KINDS; kind++) SCALE(sweep->inflow[kind] + part);
        for (int64_t at = part; at < b->size; at += STRIPES) {
            SCALE(sweep->total + at);
            for (int kind = 0; kind < KINDS; kind++) SCALE(sweep->gap[kind] + at);
        }
    }
}

/* Sweeps one row. `before` gets the weight of all paths that lead to a match at each cell. */
INLINE void sweep_row(Sweep *sweep, const Columns *b, const Model *model, const bool reverse,
                      const float *odds, float opening, float *before) {
    float *total = sweep->total, *short_gap = sweep->gap[0], *long_gap = sweep->gap[1];
    float *skipped = sweep->gap[SKIP];
    const float skip = model->skip;
    const float *short_open = b->opening[reverse][0], *long_open = b->opening[reverse][1];
    const float short_loop = model->loop[0], long_loop = model->loop[1];
    const float row_short_open = model->open[0] * opening, row_long_open = model->open[1] * opening;
    const int64_t step = reverse ? -STRIPES : STRIPES, depth = b->depth;

    for (int part = 0; part < STRIPES; part += WIDTH) {
        vf32 diagonal = load_f32(sweep->corner + part);
        vf32 short_in = load_f32(sweep->inflow[0] + part),
             long_in = load_f32(sweep->inflow[1] + part);
        const vf32 skip_in = load_f32(sweep->inflow[SKIP] + part);
        vf32 short_across = {0}, long_across = {0}, skip_across = {0};
        int64_t at = part + (reverse ? b->size - STRIPES : 0);
        for (int64_t left = depth; left; left--, at += step) {
            /* match[j] = odds[j] * total[i - 1][j - 1] */
            store_f32(before + at, diagonal);
            vf32 match = diagonal * load_f32(odds + at);
            diagonal = load_f32(total + at) + (short_in + long_in + skip_in);
            short_in *= short_loop, long_in *= long_loop;

            /* gap[next] = open * match + loop * gap, down the column and along the row */
            vf32 short_down = load_f32(short_gap + at), long_down = load_f32(long_gap + at);
            vf32 skip_down = load_f32(skipped + at) + skip * match;
            store_f32(skipped + at, skip_down);
            skip_across += skip_down;
            store_f32(total + at, (match + skip_across) + (short_down + long_down) +
                                      (short_across + long_across));
            store_f32(short_gap + at, load_f32(short_open + at) * match + short_loop * short_down);
            store_f32(long_gap + at, load_f32(long_open + at) * match + long_loop * long_down);
            short_across = row_short_open * match + short_loop * short_across;
            long_across = row_long_open * match + long_loop * long_across;
        }
        store_f32(sweep->outflow[0] + part, short_across);
        store_f32(sweep->outflow[1] + part, long_across);
        store_f32(sweep->outflow[SKIP] + part, skip_across);
    }
}

/* Hands what leaves each stripe to the next. */
INLINE void link_stripes(Sweep *sweep, const Columns *b, const Model *model, const bool reverse) {
    const float *edge = sweep->total + (reverse ? 0 : b->size - STRIPES);
    const float short_through = b->stripe_loop[0] * model->loop[0];
    const float long_through = b->stripe_loop[1] * model->loop[1];
    float short_in = 0, long_in = 0, skip_in = 0;
#pragma GCC unroll 16
    for (int step = 1; step < STRIPES; step++) {
        int lane = reverse ? STRIPES - 1 - step : step, from = reverse ? lane + 1 : lane - 1;
        float ratio = sweep->ratio[lane];
        sweep->corner[lane] =
            (edge[from] + (short_in * b->stripe_loop[0] + long_in * b->stripe_loop[1] + skip_in)) *
            ratio;
        sweep->inflow[SKIP][lane] = skip_in = (sweep->outflow[SKIP][from] + skip_in) * ratio;
        sweep->inflow[0][lane] = short_in =
            sweep->outflow[0][from] * ratio + short_in * (short_through * ratio);
        sweep->inflow[1][lane] = long_in =
            sweep->outflow[1][from] * ratio + long_in * (long_through * ratio);
    }
}

/* Keeps the cells of a row whose posterior reaches the cutoff. They are scaled by two `factors` in
 * turn, since the product of those may be out of range. */
INLINE void keep_likely(Found *found, const Columns *b, const Model *model, int64_t row,
                        const float *odds, float *before, const float *after,
                        float factors[2][STRIPES]) {
    int32_t hits = 0;
    for (int part = 0; part < STRIPES; part += WIDTH) {
        vf32 first = load_f32(factors[0] + part), second = load_f32(factors[1] + part);
        for (int64_t at = part; at < b->size; at += STRIPES) {
            vf32 posterior = (load_f32(before + at) * load_f32(odds + at) * first) *
                             (load_f32(after + at) * second);
            store_f32(before + at, posterior);
            LaneBits likely = lanes_greater_f32(posterior, splat_f32(model->cutoff));
            found->hits[hits] = (uint64_t)at << 16 | likely;
            hits += likely != 0;
        }
    }
    for (int64_t hit = 0, row_start = found->count; hit < hits; hit++)
        for (uint32_t lanes = found->hits[hit] & 0xffff; lanes; lanes &= lanes - 1) {
            if (found->count == found->capacity) return;
            int64_t place = (int64_t)(found->hits[hit] >> 16) + __builtin_ctz(lanes),
                    at = found->count++;
            int32_t column = (int32_t)(place % STRIPES * b->depth + place / STRIPES - 1);
            for (; at > row_start && found->entries[at - 1].column > column; at--)
                found->entries[at] = found->entries[at - 1];
            found->entries[at] = (Entry){(int32_t)row, column, before[place]};
        }
}

/* The twin of `with_agreement`, for one row. Sums wrap as they go, and are right by the end. */
INLINE void add_agreement(const float *odds, const uint8_t *vector, int32_t bias, const Columns *b,
                          float *agreed) {
    int8_t components[VECTOR_SIZE];
    uint32_t start = (uint32_t)bias;
    for (int k = 0; k < VECTOR_SIZE; k++) {
        components[k] = (int8_t)(vector[k] - MAX_COMPONENT);
        start -= (uint32_t)(MAX_COMPONENT * components[k]); /* cancels the columns' offset */
    }
    vu16 own[QUADS];
    const int32_t *quads[QUADS], *biases = b->biases;
    for (int quad = 0; quad < QUADS; quad++)
        own[quad] = four_bytes_in_each_lane(components + 4 * quad), quads[quad] = b->quads[quad];
    const vi32 steps = splat_i32(b->step * 0x10001);
    const vu32 starts = splat_u32(start * (uint32_t)b->step);
    for (int64_t at = 0, size = b->size; at < size; at += WIDTH) {
        vu16 sums = {0};
        for (int quad = 0; quad < QUADS; quad++)
            sums += pair_products_u8((vu16)load_i32(quads[quad] + at), own[quad]);
        vu32 bits = (vu32)pair_products_i16((vi32)sums, steps) + starts +
                    ((vu32)load_f32(odds + at) + (vu32)load_i32(biases + at));
        vf32 product = (vf32)max_i32((vi32)bits, splat_i32(0));
        store_f32(agreed + at, min_f32(product, splat_f32(HIGHEST_ODDS)));
    }
}

INLINE const float *odds_of_row(const Rows *a, const Columns *b, int64_t i, float *scratch) {
    const float *odds = a->odds ? a->odds + i * b->size : b->odds + a->codes[i] * b->size;
    if (b->step) add_agreement(odds, a->vectors + i * VECTOR_SIZE, a->biases[i], b, scratch);
    else if (a->boost_starts[i] == a->boost_starts[i + 1]) return odds;
    else memcpy(scratch, odds, (size_t)b->size * sizeof(float));
    for (int64_t at = a->boost_starts[i]; at < a->boost_starts[i + 1]; at++)
        scratch[place_of(b, a->boosts[at].column + 1)] *= 1 + a->boosts[at].value;
    return scratch;
}

/* What the reverse sweep leaves for the forward one. */
typedef struct {
    float *after;
    int64_t stride; /* 0 if only the sum is wanted */
    int32_t (*exponents)[STRIPES];
    Wide sum;
} Reversed;

/* Returns the weight of all paths. */
INLINE Wide sweep_table(Call *call, const Rows *a, const Columns *b, const Model *model,
                        const bool reverse, Reversed *reversed, Found *found) {
    const int64_t n = a->length, m = b->length;
    float *state = NEW_ZEROS(float, 6 * b->size), *forward_row = state + 4 * b->size,
          *boosted = state + 5 * b->size;
    Sweep sweep = {.total = state,
                   .gap = {state + b->size, state + 2 * b->size, state + 3 * b->size},
                   .sum = {0, -TOP}};
    float factors[2][STRIPES];
    for (int lane = 0; lane < STRIPES; lane++) sweep.ratio[lane] = 1, sweep.exponent[lane] = -TOP;
#define COLUMN(passed) place_of(b, reverse ? m + 1 - (passed) : (passed))
    for (int64_t j = 0; j < m; j++)
        sweep.total[COLUMN(j)] = (model->ends[j] + model->flank) * power_of_two(TOP);
    sweep.gap[SKIP][COLUMN(0)] = model->flank * power_of_two(TOP);
    link_stripes(&sweep, b, model, reverse);
    const int64_t start = COLUMN(0), end = COLUMN(m);

    for (int64_t passed = 1; passed <= n; passed++) {
        int64_t i = reverse ? n - passed : passed - 1;
        int32_t *kept_exponents = reversed->exponents[i / BLOCK_ROWS];
        if (passed == 1 || (i + reverse) % BLOCK_ROWS == 0) {
            flush_denormals(false);
            poll_interrupt(call, BLOCK_ROWS * b->size);
            flush_denormals(true);
            rescale(&sweep, b, reverse);
            if (reverse) memcpy(kept_exponents, sweep.exponent, sizeof sweep.exponent);
            for (int lane = 0; !reverse && lane < STRIPES; lane++) {
                int32_t power =
                    sweep.exponent[lane] + kept_exponents[lane] - reversed->sum.exponent;
                factors[0][lane] = power_of_two(power / 2);
                factors[1][lane] = power_of_two(power - power / 2) / (float)reversed->sum.value;
            }
        }
        const float *odds = odds_of_row(a, b, i, boosted);
        float *after = reversed->after + i * reversed->stride,
              *before = reverse ? after : forward_row;
        sweep_row(&sweep, b, model, reverse, odds, a->opening[i - (reverse && i)], before);

        /* Paths begin in the empty column before the first, and end in the last row or column. */
        sweep.total[start] =
            (model->ends[passed] + model->flank) * power_of_two(-sweep.exponent[start % STRIPES]);
        sweep.ended[end % STRIPES] += before[end] * odds[end] * model->ends[n - passed];
        for (int64_t j = 1; passed == n && j < m; j++) {
            int64_t at = COLUMN(j);
            sweep.ended[at % STRIPES] += before[at] * odds[at] * model->ends[m - j];
        }
        for (int64_t j = 1; passed == n && j <= m; j++)
            sweep.ended[COLUMN(j) % STRIPES] +=
                sweep.gap[SKIP][COLUMN(j)] * (model->flank / model->skip);
        link_stripes(&sweep, b, model, reverse);
        if (!reverse) keep_likely(found, b, model, a->first + i, odds, before, after, factors);
    }
    flush_denormals(false);
    collect_ended(&sweep);
    release(call, state);
    return sweep.sum;
}

typedef struct {
    Array firsts;
    const uint8_t *codes, *vectors;
    const int32_t *biases;
    const float *opening, *flush;
    const int64_t *offsets;
    const Entry *boosts;
    int64_t *boost_starts, longest;
    float unrelated, *cell_odds;
    Model model;
    Columns b;
} Pairs;

static float *odds_of_cells(Call *call, const Columns *b, const uint8_t *codes, Array extra) {
    float *cells = NEW(float, extra.shape[0] * b->size), *padded = NEW_ZEROS(float, b->size);
    for (int64_t i = 0; i < extra.shape[0]; i++) {
        float *row = cells + i * b->size;
        memcpy(padded + 1, (float *)extra.data + i * b->length, (size_t)b->length * sizeof(float));
        for (int64_t step = 0; step < b->depth; step++)
            for (int lane = 0; lane < STRIPES; lane++)
                row[step * STRIPES + lane] = padded[lane * b->depth + step];
        for (int64_t at = 0; at < b->size; at += WIDTH) {
            vf32 factor = exp2_f32(min_f32(load_f32(row + at) * (float)M_LOG2E, splat_f32(60)));
            vf32 odds = load_f32(b->odds + codes[i] * b->size + at) * factor;
            store_f32(row + at, min_f32(odds, splat_f32(HIGHEST_ODDS)));
        }
    }
    return cells;
}

/* Reads the arguments that the kernels share, and begins the work. */
static Pairs read_pairs(Call *call, float cutoff) {
    Array codes = array_argument(call, "codes", U8, 1),
          second = array_argument(call, "second_codes", U8, 1);
    Array boosts = array_argument(call, "boosts", ENTRY, 1),
          overhangs = array_argument(call, "overhangs", F32, 1);
    Array odds = array_argument(call, "odds", F32, 2), gaps = array_argument(call, "gaps", F32, 2);
    const float *second_opening = array_argument(call, "second_opening", F32, 1).data,
                *gap = gaps.data;
    Array extra = array_argument(call, "extra", F32, 2);
    require(call, !extra.size || (extra.shape[0] == codes.size && extra.shape[1] == second.size),
            "the extra log-odds do not fit");
    require(call, gaps.size == 2 * GAP_KINDS, "gaps are of two kinds");
    Array vectors = array_argument(call, "vectors", U8, 2),
          second_vectors = array_argument(call, "second_vectors", U8, 2);
    Array biases = array_argument(call, "biases", I32, 1),
          second_biases = array_argument(call, "second_biases", I32, 1);
    const int64_t step = int_argument(call, "step");
    require(call, step >= 0 && step <= MAX_STEP, "the step of agreement is out of range");
    require(call,
            !step || (biases.size == codes.size && vectors.size == VECTOR_SIZE * codes.size &&
                      second_biases.size == second.size &&
                      second_vectors.size == VECTOR_SIZE * second.size),
            "the contexts do not fit");
    Pairs pairs = {
        .vectors = vectors.data,
        .biases = biases.data,
        .firsts = array_argument(call, "firsts", I64, 1),
        .codes = codes.data,
        .opening = array_argument(call, "opening", F32, 1).data,
        .flush = array_argument(call, "flush", F32, 1).data,
        .offsets = array_argument(call, "offsets", I64, 1).data,
        .boosts = boosts.data,
        .unrelated = (float)float_argument(call, "unrelated"),
        .model = {{gap[0], gap[2]},
                  {gap[1], gap[3]},
                  (float)float_argument(call, "skip"),
                  (float)float_argument(call, "flank"),
                  cutoff,
                  NULL},
    };
    require(call, pairs.model.skip > 0, "a skip must be possible");
    begin_work(call);

    pairs.model.ends = NEW(float, overhangs.size + 1);
    memcpy(pairs.model.ends + 1, overhangs.data, (size_t)overhangs.size * sizeof(float));
    for (const int64_t *first = pairs.firsts.data, *end = first + pairs.firsts.size; first < end;
         first++) {
        int64_t n = pairs.offsets[*first + 1] - pairs.offsets[*first];
        require(call, n && second.size && MAX(n, second.size) <= overhangs.size,
                "a sequence is empty or too long");
        pairs.longest = MAX(pairs.longest, n);
    }
    pairs.boost_starts = NEW_ZEROS(int64_t, codes.size + 1);
    for (int64_t at = 0; at < boosts.size; at++) pairs.boost_starts[pairs.boosts[at].row + 1]++;
    for (int64_t row = 0; row < codes.size; row++)
        pairs.boost_starts[row + 1] += pairs.boost_starts[row];
    pairs.b = stripe(call, second.data, second_opening, second.size, odds, &pairs.model);
    pairs.b.step = (int32_t)step;
    if (step) stripe_contexts(call, &pairs.b, second_vectors.data, second_biases.data);
    if (extra.size) pairs.cell_odds = odds_of_cells(call, &pairs.b, pairs.codes, extra);
    return pairs;
}

/* Returns the k-th pair's rows, and sets the model for that pair. */
static Rows begin_pair(Pairs *pairs, int64_t k) {
    int64_t first = ((const int64_t *)pairs->firsts.data)[k], start = pairs->offsets[first];
    pairs->model.ends[0] = pairs->flush[first];
    return (Rows){pairs->codes + start,
                  pairs->opening + start,
                  start,
                  pairs->offsets[first + 1] - start,
                  pairs->boosts,
                  pairs->boost_starts + start,
                  pairs->cell_odds ? pairs->cell_odds + start * pairs->b.size : NULL,
                  pairs->b.step ? pairs->vectors + start * VECTOR_SIZE : NULL,
                  pairs->b.step ? pairs->biases + start : NULL};
}

static Reversed new_reversed(Call *call, const Pairs *pairs, int64_t stride) {
    Reversed reversed = {.after = NEW(float, pairs->longest *stride + pairs->b.size),
                         .stride = stride};
    reversed.exponents =
        allocate(call, (pairs->longest / BLOCK_ROWS + 1) * (int64_t)sizeof *reversed.exponents);
    return reversed;
}

static Wide sweep_backward(Call *call, const Rows *a, const Pairs *pairs, Reversed *reversed) {
    return sweep_table(call, a, &pairs->b, &pairs->model, true, reversed, NULL);
}

static double logarithm_of(Wide number) { return log(number.value) + number.exponent * M_LN2; }

static Wide plus(Wide number, double term) {
    if (number.exponent >= 0)
        return (Wide){number.value + ldexp(term, -number.exponent), number.exponent};
    int exponent;
    double value = frexp(ldexp(number.value, number.exponent) + term, &exponent);
    return (Wide){value, exponent};
}

KERNEL(quick_log_sums) {
    Pairs pairs = read_pairs(call, 1);
    Reversed reversed = new_reversed(call, &pairs, 0);
    double *sums = NEW(double, pairs.firsts.size);
    for (int64_t k = 0; k < pairs.firsts.size; k++) {
        Rows a = begin_pair(&pairs, k);
        sums[k] = logarithm_of(sweep_backward(call, &a, &pairs, &reversed));
    }
    return_array(call, F64, sums, pairs.firsts.size);
}

KERNEL(quick_posteriors) {
    const float cutoff = (float)float_argument(call, "cutoff");
    require(call, cutoff >= 1e-9, "the cutoff is too low");
    Pairs pairs = read_pairs(call, cutoff);
    const int64_t count = pairs.firsts.size, m = pairs.b.length;
    int64_t capacity = 1;
    for (int64_t k = 0; k < count; k++) {
        int64_t n = begin_pair(&pairs, k).length;
        capacity += MIN(n * m, (int64_t)((double)MIN(n, m) / cutoff * 1.1));
    }
    Reversed reversed = new_reversed(call, &pairs, pairs.b.size);
    Found found = {NEW(Entry, capacity), NEW(uint64_t, pairs.b.size), 0, capacity};
    double *sums = NEW(double, count);

    for (int64_t k = 0; k < count; k++) {
        Rows a = begin_pair(&pairs, k);
        int64_t found_before = found.count;
        Wide backward = sweep_backward(call, &a, &pairs, &reversed);
        reversed.sum = plus(backward, pairs.unrelated);
        Wide forward = sweep_table(call, &a, &pairs.b, &pairs.model, false, &reversed, &found);
        /* If one direction lost a likely path to underflow, the two sums differ. */
        double ratio = ldexp(forward.value / backward.value, forward.exponent - backward.exponent);
        bool trusted = fabs(ratio - 1) < 0.002 && found.count < capacity;
        sums[k] = trusted ? logarithm_of(backward) : NAN;
        if (!trusted) found.count = found_before;
    }
    return_array(call, ENTRY, found.entries, found.count);
    return_array(call, F64, sums, count);
}
