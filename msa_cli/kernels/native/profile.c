/* The twins of profile.py. The table is swept by rows: gaps along a row become a running maximum
 * once their extension costs are added back, and a maximum is the same at any vector width. */
#include <math.h>

#include "vector.h"

enum { WIDTH = LANES(float), STRIP = 4 * WIDTH, MAX_LETTERS = 255 };
enum { REACH = 32, BAND_STEP = 16 }; /* the step is a whole number of vectors on every back end */
enum { OPEN, EXTEND, END_OPEN, END_EXTEND, PENALTIES };
enum { STACKED, MERGED, APART };
enum { FROM_A_GAP, FROM_B_GAP, A_GAP_GOES_ON, B_GAP_GOES_ON, FLAGS };

static Array new_profile(Call *call, int64_t letters, int64_t width) {
    int64_t size = (letters + 2) * (width + 1);
    return (Array){NEW_ZEROS(float, size), size, {letters + 2, width + 1}};
}

static void count_rows(Call *call, Array profile, const uint8_t *codes, const int32_t *columns,
                       const int64_t *offsets, const float *weights, int64_t rows) {
    const int64_t sites = profile.shape[1];
    float *counts = profile.data, *end = NEW_ZEROS(float, sites);
    float *outside = counts + profile.size - sites, *adjacent = outside - sites;
    for (int64_t row = 0; row < rows; row++) {
        int64_t first = offsets[row], last = offsets[row + 1] - 1;
        require(call, first <= last, "a sequence is empty");
        for (int64_t at = first; at <= last; at++) {
            counts[codes[at] * sites + columns[at] + 1] += weights[row];
            if (at > first && columns[at] == columns[at - 1] + 1)
                adjacent[columns[at]] += weights[row];
        }
        outside[columns[first]] += weights[row];
        end[columns[last] + 1] += weights[row];
    }
    for (int64_t site = sites - 1; site > 0; site--) outside[site - 1] += outside[site];
    float over = 0;
    for (int64_t site = 0; site < sites; site++) outside[site] += over += end[site];
    release(call, end);
}

KERNEL(count_profile) {
    const uint8_t *codes = array_argument(call, "codes", U8, 1).data;
    const int32_t *columns = array_argument(call, "columns", I32, 1).data;
    const int64_t *offsets = array_argument(call, "offsets", I64, 1).data;
    Array weights = array_argument(call, "weights", F32, 1);
    Array profile = new_profile(call, int_argument(call, "letters"), int_argument(call, "width"));
    if (weights.size > 1) begin_work(call); /* one sequence is too quick to hand the GIL over */
    count_rows(call, profile, codes, columns, offsets, weights.data, weights.size);
    return_matrix(call, F32, profile.data, profile.shape[0], profile.shape[1]);
}

typedef struct {
    Array matrix, window;
    const float *penalties, *opening_bias;
    int64_t letters;
    float log_scale;
} Scoring;

/* Every row is padded with zeros to `stride`. */
typedef struct {
    int64_t length, stride;
    int letters[MAX_LETTERS], letter_count; /* those that occur, and their rows of shares */
    const float *shares[MAX_LETTERS];
    float *occupied, *standing_gaps, *half_open, *extend;
} Side;

static void describe(Call *call, Side *side, Array profile, const Scoring *scoring) {
    const float *penalties = scoring->penalties, *opening_bias = scoring->opening_bias;
    const int64_t span = scoring->window.size, before = span / 2 - 1;
    int64_t letters = profile.shape[0] - 2, sites = profile.shape[1];
    int64_t stride = round_up(sites + 1, STRIP);
    const float *adjacent = (const float *)profile.data + letters * sites;
    const float *outside = adjacent + sites, scale = 1 / outside[0];
    float *restrict shares = NEW(float, letters *stride);
    float *restrict occupied = NEW_ZEROS(float, 4 * stride);
    float *restrict bias = NEW_ZEROS(float, sites + span) + before;
    float *restrict factors = NEW(float, sites);
    side->length = sites - 1, side->stride = stride, side->letter_count = 0;
    side->occupied = occupied, side->standing_gaps = occupied + stride;
    side->half_open = occupied + 2 * stride, side->extend = occupied + 3 * stride;

    for (int letter = 0; letter < letters; letter++) {
        const float *counts = (const float *)profile.data + letter * sites;
        int occurs = 0;
        for (int64_t at = 0; at < sites; at++) occurs |= counts[at] != 0;
        if (!occurs) continue;
        for (int64_t at = 0; at < sites; at++) {
            shares[at] = counts[at] * scale;
            occupied[at] += shares[at];
            bias[at] += opening_bias[letter] * shares[at];
        }
        memset(shares + sites, 0, (size_t)(stride - sites) * sizeof(float));
        side->letters[side->letter_count] = letter;
        side->shares[side->letter_count++] = shares;
        shares += stride;
    }
    const float extend = penalties[EXTEND], end_extend = penalties[END_EXTEND];
    const float opening = penalties[OPEN] - extend, end_opening = penalties[END_OPEN] - end_extend;
    for (int64_t at = 0; at < sites; at++) factors[at] = 1;
    for (int64_t shift = 0; shift < span; shift++) {
        const float weight = ((const float *)scoring->window.data)[shift];
        for (int64_t at = 0; at < sites; at++) factors[at] += weight * bias[at + shift - before];
    }
    for (int64_t at = 0; at < sites; at++) {
        float out = outside[at] * scale, gaps = MAX(1 - occupied[at], 0);
        float beyond = MIN(gaps, MIN(out, outside[at - (at > 0)] * scale));
        side->standing_gaps[at] = (gaps - beyond) * extend + beyond * end_extend;
        float far =
            at && at < sites - 1 ? MIN(out, MIN(outside[at - 1], outside[at + 1]) * scale) : 0;
        float ending = out - far * far * far;
        side->half_open[at] =
            (adjacent[at] * scale * opening * MAX(factors[at], 0.1f) + ending * end_opening) / 2;
        side->extend[at] = (1 - out) * extend + out * end_extend;
    }
}

typedef struct {
    const float *rows[MAX_LETTERS + 1];
    float weights[MAX_LETTERS + 1];
    int count;
} Terms;

INLINE void add_term(Terms *terms, float weight, const float *row) {
    terms->rows[terms->count] = row;
    terms->weights[terms->count] = weight;
    terms->count += weight != 0;
}

static void sum_terms(float *sum, const Terms *terms, int64_t start, int64_t stop) {
    for (int64_t at = start / STRIP * STRIP; at < stop; at += STRIP) {
        vf32 parts[4] = {{0}};
        for (int term = 0; term < terms->count; term++)
            for (int part = 0; part < 4; part++)
                parts[part] +=
                    terms->weights[term] * load_f32(terms->rows[term] + at + part * WIDTH);
        for (int part = 0; part < 4; part++) store_f32(sum + at + part * WIDTH, parts[part]);
    }
}

/* Row k holds the score of A's k-th letter against each column of B. */
static const float *letter_scores(Call *call, const Side *a, const Side *b,
                                  const Scoring *scoring) {
    const Array matrix = scoring->matrix;
    float *scores = NEW(float, a->letter_count * b->stride);
    for (int k = 0; k < a->letter_count; k++) {
        const float *against = (const float *)matrix.data + a->letters[k] * matrix.shape[1];
        Terms terms;
        terms.count = 0;
        if (!scoring->log_scale) add_term(&terms, -1, b->standing_gaps);
        for (int l = 0; l < b->letter_count; l++)
            add_term(&terms, against[b->letters[l]], b->shares[l]);
        sum_terms(scores + k * b->stride, &terms, 0, b->stride);
    }
    return scores;
}

INLINE vf32 logarithm(vf32 values) {
    vi32 bits = (vi32)values;
    vf32 mantissas = (vf32)((bits & 0x7fffff) | 0x3f800000), z = (mantissas - 1) / (mantissas + 1);
    vf32 series = z * (2 + z * z * (2.0f / 3 + z * z * 0.4f));
    return __builtin_convertvector((bits >> 23) - 127, vf32) * 0.6931472f + series;
}

/* The cells of one row that are filled, and where its flags begin. */
typedef struct {
    int64_t start, stop, flags;
} Span;

/* One more than there are rows, so that the last says how many flags there are. */
static Span *band_around(Call *call, Array near, int64_t n, int64_t m) {
    Span *band = NEW(Span, n + 2);
    int64_t *first = NEW_ZEROS(int64_t, 2 * (n + 1)), *last = first + n + 1, i = 0, j = 0;
    for (int64_t at = 0; at < near.size && i <= n; at++) {
        const uint8_t step = ((const uint8_t *)near.data)[at];
        j += step != A_ONLY;
        if (step != B_ONLY && ++i <= n) first[i] = j;
        if (i <= n) last[i] = j;
    }
    require(call, !near.size || (i == n && j == m), "the path does not span the profiles");
    band[0].flags = 0;
    for (i = 0; i <= n; i++) {
        int64_t low = MIN(first[i] - REACH, first[MAX(i - REACH, 0)]);
        int64_t high = near.size ? MAX(last[i] + REACH, last[MIN(i + REACH, n)]) : m;
        band[i].start = MAX(low, 0) / BAND_STEP * BAND_STEP;
        band[i].stop = MIN(round_up(high + 1, BAND_STEP), m + 1);
        const int64_t vectors = (band[i].stop - band[i].start + WIDTH - 1) / WIDTH;
        band[i + 1].flags = band[i].flags + vectors * FLAGS;
    }
    return band;
}

/* From the summed odds of A's column i against each of B's, to their log-expectation scores. */
static void odds_to_scores(float *row, const Side *a, int64_t i, const Side *b, Span span,
                           float log_scale) {
    for (int64_t j = span.start; j < span.stop; j += WIDTH) {
        vf32 occupied = load_f32(b->occupied + j), pairs = a->occupied[i] * occupied;
        vf32 gaps =
            a->standing_gaps[i] * occupied + a->occupied[i] * load_f32(b->standing_gaps + j);
        vf32 mean = (load_f32(row + j) + 1e-12f) / (pairs + 1e-12f);
        store_f32(row + j, log_scale * pairs * logarithm(mean) - gaps);
    }
}

/* Returns the best score; writes FLAGS words of lane bits for each vector of cells. */
static float fill(Call *call, const Side *a, const Side *b, const Scoring *scoring, Array support,
                  const Span *band, LaneBits *restrict bits) {
    const int64_t m = b->length, stride = b->stride;
    const float *scores = letter_scores(call, a, b, scoring);
    const float *b_occupied = b->occupied, *b_half_open = b->half_open, *b_extend = b->extend;
    float *best = NEW_ZEROS(float, 4 * stride), *a_gap = best + stride;
    float *b_passed = a_gap + stride, *mixed = b_passed + stride, passed = 0;
    for (int64_t j = 0; j < stride; j++) {
        best[j] = a_gap[j] = -INFINITY;
        b_passed[j] = passed += b_occupied[j];
    }
    const vf32 nothing = splat_f32(-INFINITY);
    const Entry *entry = support.data;

    for (int64_t i = 0, supported = 0; i <= a->length; i++) {
        const Span span = band[i];
        Terms terms;
        terms.count = 0;
        if (!scoring->log_scale) add_term(&terms, -a->standing_gaps[i], b_occupied);
        for (int k = 0; k < a->letter_count; k++)
            add_term(&terms, a->shares[k][i], scores + k * stride);
        bool plain = terms.count == 1 && !support.size && !scoring->log_scale;
        if (!plain) sum_terms(mixed, &terms, span.start, span.stop);
        if (scoring->log_scale) odds_to_scores(mixed, a, i, b, span, scoring->log_scale);
        for (; supported < support.size && entry[supported].row < i; supported++)
            mixed[entry[supported].column + 1] += entry[supported].value;
        const float *match = plain ? terms.rows[0] : mixed, share = plain ? terms.weights[0] : 1;
        const float occupied = a->occupied[i], half_open = a->half_open[i], extend = a->extend[i];

        vf32 last_above = i ? nothing : (vf32){0}, last_start = nothing, running = nothing;
        if (i && span.start > band[i - 1].start) last_above = splat_f32(best[span.start - 1]);
        for (int64_t j = span.start; j < span.stop; j += WIDTH, bits += FLAGS) {
            /* both = best[i - 1][j - 1] + match[j] */
            vf32 above = load_f32(best + j);
            vf32 both = shift_in_f32(above, last_above) + share * load_f32(match + j);
            last_above = above;

            /* a_gap[j] = max(a_gap[i - 1][j], best[i - 1][j] - edge) - extension */
            vf32 edge = load_f32(b_half_open + j) * occupied;
            vf32 opened = above - edge, went_on = load_f32(a_gap + j);
            bits[A_GAP_GOES_ON] = lanes_greater_f32(went_on, opened);
            vf32 down = max_f32(went_on, opened) - load_f32(b_extend + j) * occupied;
            store_f32(a_gap + j, down);
            down -= edge;
            bits[FROM_A_GAP] = lanes_greater_f32(down, both);
            vf32 before = max_f32(down, both);

            /* across = the largest start[k] with k < j, less what the gap has cost up to j */
            vf32 paid = extend * load_f32(b_passed + j);
            vf32 start = before - half_open * load_f32(b_occupied + j + 1) + paid;
            vf32 newest = shift_in_f32(start, last_start);
            last_start = start;
            vf32 within = running_max_f32(newest), across = max_f32(within, running);
            running = max_f32(running, splat_last_f32(within));
            bits[B_GAP_GOES_ON] = lanes_greater_f32(across, newest);
            across = across - paid - half_open * load_f32(b_occupied + j);
            bits[FROM_B_GAP] = lanes_greater_f32(across, before);
            store_f32(best + j, max_f32(across, before));
        }
        poll_interrupt(call, span.stop - span.start + a->letter_count);
    }
    return best[m];
}

/* Writes the steps backwards from `end`, and returns the first. */
static uint8_t *trace_back(const LaneBits *flags, const Span *band, int64_t i, int64_t j,
                           uint8_t *end) {
    uint8_t step = BOTH;
    bool in_gap = false;
    while (i || j) {
        const LaneBits *bits = flags + band[i].flags + (j - band[i].start) / WIDTH * FLAGS;
#define FLAG(name) (bits[name] >> j % WIDTH & 1)
        if (!i || !j) step = i ? A_ONLY : B_ONLY;
        else if (!in_gap)
            step = FLAG(FROM_B_GAP) && step != B_ONLY ? B_ONLY : FLAG(FROM_A_GAP) ? A_ONLY : BOTH;
        in_gap = step != BOTH && FLAG(step == A_ONLY ? A_GAP_GOES_ON : B_GAP_GOES_ON);
        *--end = step;
        i -= step != B_ONLY;
        j -= step != A_ONLY;
    }
    return end;
}

/* Adds one side's counts to the joined profile, a run of its columns at a time. */
static void add_side(float *joined, Array profile, const Side *side, const uint8_t *path,
                     int64_t width, uint8_t absent) {
    const int64_t letters = profile.shape[0] - 2, sites = profile.shape[1];
    const float *counts = profile.data, *adjacent = counts + letters * sites;
    const float *outside = adjacent + sites;
    float *joined_adjacent = joined + letters * (width + 1);
    float *joined_outside = joined_adjacent + width + 1;
    joined_outside[0] += outside[0];
    for (int64_t at = 0, site = 0, run; at < width; at += run) {
        bool present = path[at] != absent;
        for (run = 1; at + run < width && (path[at + run] != absent) == present;) run++;
        for (int64_t k = 1; k <= run; k++) joined_outside[at + k] += outside[site + k * present];
        if (!present) continue;
        for (int64_t k = 1; k < run; k++) joined_adjacent[at + k] += adjacent[site + k];
        for (int l = 0; l < side->letter_count; l++) {
            float *restrict to = joined + side->letters[l] * (width + 1) + at;
            const float *from = counts + side->letters[l] * sites + site;
            for (int64_t k = 1; k <= run; k++) to[k] += from[k];
        }
        site += run;
    }
}

static Scoring scoring_arguments(Call *call) {
    Array matrix = array_argument(call, "matrix", F32, 2);
    Array penalties = array_argument(call, "penalties", F32, 1);
    Array bias = array_argument(call, "opening_bias", F32, 1);
    Array window = array_argument(call, "window", F32, 1);
    require(call,
            bias.size <= MAX_LETTERS && matrix.size == bias.size * bias.size &&
                penalties.size == PENALTIES && window.size >= 2,
            "the parts of the scoring differ in shape");
    return (Scoring){matrix,    window,    penalties.data,
                     bias.data, bias.size, (float)float_argument(call, "log_scale")};
}

typedef struct {
    float score;
    const uint8_t *path;
    int64_t width;
    Array joined;
} Merge;

static Merge merge(Call *call, Array a, Array b, const Scoring *scoring, Array support,
                   Array near) {
    int64_t n = a.shape[1] - 1, m = b.shape[1] - 1;
    uint8_t *end = NEW(uint8_t, n + m) + n + m;
    void *scratch = allocate(call, 0);
    Side side_a, side_b;
    describe(call, &side_a, a, scoring);
    describe(call, &side_b, b, scoring);
    const Span *band = band_around(call, near, n, m);
    LaneBits *flags = NEW(LaneBits, band[n + 1].flags);
    Merge merged = {.score = fill(call, &side_a, &side_b, scoring, support, band, flags)};
    merged.path = trace_back(flags, band, n, m, end);
    merged.width = end - merged.path;
    release_since(call, scratch);

    merged.joined = new_profile(call, scoring->letters, merged.width);
    add_side(merged.joined.data, a, &side_a, merged.path, merged.width, B_ONLY);
    add_side(merged.joined.data, b, &side_b, merged.path, merged.width, A_ONLY);
    return merged;
}

KERNEL(merge_profiles) {
    Array a = array_argument(call, "a", F32, 2), b = array_argument(call, "b", F32, 2);
    Array support = array_argument(call, "support", ENTRY, 1);
    Array near = array_argument(call, "near", U8, 1);
    Scoring scoring = scoring_arguments(call);
    require(call, a.shape[0] == scoring.letters + 2 && b.shape[0] == scoring.letters + 2,
            "the profiles and their scoring differ in shape");
    begin_work(call);
    Merge merged = merge(call, a, b, &scoring, support, near);
    return_float(call, merged.score);
    return_array(call, U8, merged.path, merged.width);
    return_matrix(call, F32, merged.joined.data, scoring.letters + 2, merged.width + 1);
}

/* Writes the column of each residue, and returns the width. A leaf may be empty. */
static int64_t merge_leaves(Call *call, const uint8_t *codes, const int64_t *offsets, Array weights,
                            Array joins, const Scoring *scoring, int32_t *columns) {
    int64_t leaves = weights.size, root = 2 * leaves - 2, (*children)[2] = joins.data;
    Merge *nodes = NEW_ZEROS(Merge, root + 1);
    int32_t **final = NEW(int32_t *, root + 1);
    int64_t *stand_ins = NEW(int64_t, root + 1); /* a node with an empty child is the other one */
    for (int64_t leaf = 0; leaf < leaves; leaf++) {
        final[leaf] = columns + offsets[leaf], stand_ins[leaf] = leaf;
        nodes[leaf].width = offsets[leaf + 1] - offsets[leaf];
        for (int32_t at = 0; at < nodes[leaf].width; at++) final[leaf][at] = at;
    }
    for (int64_t node = leaves; node <= root; node++) {
        int64_t pair[2] = {stand_ins[children[node - leaves][0]],
                           stand_ins[children[node - leaves][1]]};
        stand_ins[node] = !nodes[pair[0]].width ? pair[1] : !nodes[pair[1]].width ? pair[0] : node;
        if (stand_ins[node] != node) continue;
        Array sides[2];
        for (int side = 0; side < 2; side++) {
            int64_t child = pair[side];
            sides[side] = child < leaves ? new_profile(call, scoring->letters, nodes[child].width)
                                         : nodes[child].joined;
            if (child < leaves)
                count_rows(call, sides[side], codes, columns, offsets + child,
                           (const float *)weights.data + child, 1);
        }
        nodes[node] = merge(call, sides[0], sides[1], scoring, (Array){0}, (Array){0});
        for (int side = 0; side < 2; side++) release(call, sides[side].data);
        final[node] = NEW(int32_t, nodes[node].width);
    }
    int64_t width = nodes[stand_ins[root]].width;
    for (int32_t at = 0; at < width; at++) final[stand_ins[root]][at] = at;
    for (int64_t node = root; node >= leaves; node--) {
        int32_t *a = final[stand_ins[children[node - leaves][0]]];
        int32_t *b = final[stand_ins[children[node - leaves][1]]];
        for (int64_t at = 0; at < nodes[node].width; at++) {
            if (nodes[node].path[at] != B_ONLY) *a++ = final[node][at];
            if (nodes[node].path[at] != A_ONLY) *b++ = final[node][at];
        }
    }
    release_since(call, nodes);
    return width;
}

KERNEL(merge_clade) {
    Array codes = array_argument(call, "codes", U8, 1);
    const int64_t *offsets = array_argument(call, "offsets", I64, 1).data;
    Array weights = array_argument(call, "weights", F32, 1);
    Array joins = array_argument(call, "joins", I64, 2);
    Scoring scoring = scoring_arguments(call);
    require(call, joins.size == 2 * weights.size - 2,
            "a tree has one join less than it has leaves");
    begin_work(call);
    int32_t *columns = NEW(int32_t, codes.size);
    int64_t width = merge_leaves(call, codes.data, offsets, weights, joins, &scoring, columns);
    return_array(call, I32, columns, codes.size);
    return_int(call, width);
}

KERNEL(merge_windows) {
    const uint8_t *letters = array_argument(call, "letters", U8, 1).data;
    Array table = array_argument(call, "table", U8, 1);
    Array starts = array_argument(call, "starts", I64, 2);
    Array stops = array_argument(call, "stops", I64, 2);
    Array kinds = array_argument(call, "kinds", U8, 1);
    Array weights = array_argument(call, "weights", F32, 1);
    Array joins = array_argument(call, "joins", I64, 2);
    Scoring scoring = scoring_arguments(call);
    const int64_t rows = weights.size, windows = kinds.size;
    require(call,
            table.size == 256 && joins.size == 2 * rows - 2 && starts.size == windows * rows &&
                stops.size == starts.size,
            "the windows and their tree differ in shape");
    begin_work(call);

    int64_t *edges = NEW_ZEROS(int64_t, windows + 1), *offsets = NEW_ZEROS(int64_t, rows + 1);
    uint8_t **texts = NEW(uint8_t *, windows);
    for (int64_t window = 0; window < windows; window++) {
        const int64_t *start = (const int64_t *)starts.data + window * rows;
        const int64_t *stop = (const int64_t *)stops.data + window * rows;
        const uint8_t kind = ((const uint8_t *)kinds.data)[window];
        int64_t width = 0;
        for (int64_t row = 0; row < rows; row++) {
            offsets[row + 1] = offsets[row] + stop[row] - start[row];
            width = kind == APART ? offsets[row + 1] : MAX(width, stop[row] - start[row]);
        }
        int32_t *columns = kind == MERGED ? NEW(int32_t, offsets[rows]) : NULL;
        if (columns) {
            uint8_t *codes = NEW(uint8_t, offsets[rows]), *code = codes;
            for (int64_t row = 0; row < rows; row++)
                for (int64_t at = start[row]; at < stop[row]; at++)
                    *code++ = ((const uint8_t *)table.data)[letters[at]];
            width = merge_leaves(call, codes, offsets, weights, joins, &scoring, columns);
            release(call, codes);
        }
        uint8_t *text = texts[window] =
            memset(NEW(uint8_t, rows * width), '-', (size_t)(rows * width));
        for (int64_t row = 0; row < rows; row++, text += width) {
            const int64_t size = stop[row] - start[row];
            if (!columns)
                memcpy(text + (kind == APART) * offsets[row], letters + start[row], (size_t)size);
            for (int64_t at = 0; columns && at < size; at++)
                text[columns[offsets[row] + at]] = letters[start[row] + at];
        }
        if (columns) release(call, columns);
        edges[window + 1] = edges[window] + width;
    }
    uint8_t *whole = NEW(uint8_t, rows * edges[windows]);
    for (int64_t window = 0; window < windows; window++) {
        const int64_t width = edges[window + 1] - edges[window];
        for (int64_t row = 0; row < rows; row++)
            memcpy(whole + row * edges[windows] + edges[window], texts[window] + row * width,
                   (size_t)width);
    }
    return_matrix(call, U8, whole, rows, edges[windows]);
    return_array(call, I64, edges, windows + 1);
}
