/* The twin of edits.py. The lanes are the cells of a band. */
#include <math.h>

#include "vector.h"

enum { BAND = 16, LONGEST_STEP = 8, PAD = 2 * BAND, LETTERS = 16 };
enum { DELETION = 4, INSERTIONS = 5, EDITS = 9 };
enum { INSERTED = 4, SKIPPED, KINDS };
#define FLOOR 1e-15f
#define LEADING 0.02f
#define EACH_VECTOR(k) for (int k = 0; k < BAND; k += LANES(float))

typedef struct {
    float reading, skipping, copy, other;
} Rates;

/* These fields match `own`, `more` and `codes` in edits.py. `copy[base]` is the INSERTED weight
 * wherever the read has that base. */
typedef struct {
    float *own[KINDS], *copy[4], *more;
} Read;

/* A band has zeros on either side, so that it can be loaded at a shift. */
typedef struct {
    float before[BAND], cells[BAND], after[BAND];
} Padded;

typedef struct {
    Padded band;
    float after_inserting[BAND];
} Backward;

/* Sums a band in a fixed order, whatever the width of a vector. */
INLINE float sum_of(const float *cells) {
    typedef float Four __attribute__((vector_size(16), may_alias, aligned(4)));
    const Four *fours = (const Four *)cells;
    Four sums = (fours[0] + fours[2]) + (fours[1] + fours[3]);
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

INLINE float dot(const float *a, const float *b) {
    float products[BAND];
    EACH_VECTOR(k) store_f32(products + k, load_f32(a + k) * load_f32(b + k));
    return sum_of(products);
}

INLINE vf32 first(const Read *read, int64_t i, int base, Rates rates) {
    vf32 copy = load_f32(read->copy[base] + i);
    return copy * rates.copy + (load_f32(read->own[INSERTED] + i) - copy) * rates.other;
}

INLINE vf32 paired(const Read *read, const float *band, int64_t i, int base, Rates rates) {
    return rates.reading * load_f32(read->own[base] + i) * load_f32(band - 1);
}

INLINE vf32 skipped(const Read *read, const float *band, int64_t i, Rates rates) {
    return rates.skipping * load_f32(read->own[SKIPPED] + i) * load_f32(band);
}

INLINE vf32 onward(const Read *read, const Backward *from, int64_t i, int k, int base,
                   Rates rates) {
    return load_f32(from->band.cells + k) +
           first(read, i + k + 1, base, rates) * load_f32(from->after_inserting + k);
}

INLINE float through(const Read *read, const float *band, const Backward *to, int64_t i, int base,
                     Rates rates) {
    float products[BAND];
    EACH_VECTOR(k) {
        vf32 emitted =
            paired(read, band + k, i + k, base, rates) + skipped(read, band + k, i + k, rates);
        store_f32(products + k, emitted * onward(read, to, i, k, base, rates));
    }
    return sum_of(products);
}

/* Returns what the band was divided by. */
INLINE float step_forward(const Read *read, const float *from, float *to, Padded *emitted,
                          int64_t i, int base, Rates rates) {
    float *band = emitted->cells;
    EACH_VECTOR(k) {
        store_f32(band + k, paired(read, from + k, i + k, base, rates) +
                                skipped(read, from + k, i + k, rates));
    }
    EACH_VECTOR(k) {
        vf32 one = first(read, i + k, base, rates) * load_f32(band + k - 1);
        vf32 two = first(read, i + k - 1, base, rates) * load_f32(band + k - 2);
        vf32 three = first(read, i + k - 2, base, rates) * load_f32(band + k - 3);
        vf32 more = load_f32(read->more + i + k) * (two + load_f32(read->more + i + k - 1) * three);
        store_f32(to + k, load_f32(band + k) + (one + more + FLOOR));
    }
    float sum = sum_of(to), scale = 1 / sum;
    EACH_VECTOR(k) store_f32(to + k, load_f32(to + k) * scale);
    return sum;
}

INLINE void sum_insertions(const Read *read, Backward *backward, int64_t i) {
    EACH_VECTOR(k) {
        const float *band = backward->band.cells + k, *more = read->more + i + k;
        vf32 later = load_f32(band + 2) + load_f32(more + 3) * load_f32(band + 3);
        store_f32(backward->after_inserting + k, load_f32(band + 1) + load_f32(more + 2) * later);
    }
}

INLINE void count_events(const Read *read, const float *band, const Backward *to, int64_t i,
                         int base, Rates rates, float share, float *const *events, float *by_base) {
    float found[3][BAND];
    EACH_VECTOR(k) {
        vf32 pair = paired(read, band + k, i + k, base, rates) * share;
        vf32 skip = skipped(read, band + k, i + k, rates) * share;
        vf32 later = onward(read, to, i, k, base, rates);
        store_f32(events[base] + i + k, load_f32(events[base] + i + k) + pair * later);
        store_f32(events[SKIPPED] + i + k, load_f32(events[SKIPPED] + i + k) + skip * later);
        vf32 inserting = (pair + skip) * load_f32(to->after_inserting + k);
        vf32 copy = load_f32(read->copy[base] + i + k + 1);
        vf32 other = load_f32(read->own[INSERTED] + i + k + 1) - copy;
        store_f32(found[0] + k, skip * later);
        store_f32(found[1] + k, inserting * copy * rates.copy);
        store_f32(found[2] + k, inserting * other * rates.other);
    }
    for (int kind = 0; kind < 3; kind++) by_base[kind] = sum_of(found[kind]);
}

static Read spread_out(Call *call, const uint16_t *symbols, int64_t length, const float *weights,
                       float extend) {
    Read read = {.more = NEW_ZEROS(float, length + 2 * PAD)};
    for (int kind = 0; kind < KINDS; kind++) read.own[kind] = NEW_ZEROS(float, length + 2 * PAD);
    for (int base = 0; base < 4; base++) read.copy[base] = NEW_ZEROS(float, length + 2 * PAD);
    for (int64_t i = 0; i < length; i++) {
        const float *own = weights + KINDS * symbols[i];
        for (int kind = 0; kind < SKIPPED; kind++) read.own[kind][PAD + 1 + i] = own[kind];
        if (symbols[i] % LETTERS < 4) read.copy[symbols[i] % LETTERS][PAD + 1 + i] = own[INSERTED];
        read.more[PAD + 1 + i] = extend * own[INSERTED];
    }
    for (int64_t i = 0; i <= length; i++) {
        const float *left = weights + KINDS * symbols[MAX(i - 1, 0)];
        const float *right = weights + KINDS * symbols[MIN(i, length - 1)];
        read.own[SKIPPED][PAD + i] = (left[SKIPPED] + right[SKIPPED]) / 2;
    }
    return read;
}

KERNEL(weigh_edits) {
    Array base_array = array_argument(call, "bases", U8, 1);
    Array context_array = array_argument(call, "contexts", U8, 2);
    Array rate_array = array_argument(call, "rates", F32, 2);
    Array symbol_array = array_argument(call, "symbols", U16, 1);
    Array weights = array_argument(call, "weights", F32, 2);
    Array centre_array = array_argument(call, "centres", I32, 1);
    float extend = (float)float_argument(call, "extend");
    const int64_t size = base_array.size - 1, length = symbol_array.size;
    require(call, size >= 0 && length > 0, "the template or the read is missing");
    require(call, context_array.shape[0] == size + 1 && centre_array.size == size + 1,
            "the template's arrays differ in length");
    require(call, context_array.shape[1] == 6 && rate_array.shape[1] == 4, "wrong rates");
    require(call, weights.shape[1] == KINDS, "wrong weights");
    const uint8_t *bases = base_array.data, (*contexts)[6] = context_array.data;
    const uint16_t *symbols = symbol_array.data;
    const int32_t *centres = centre_array.data;
    const Rates *rates = rate_array.data;
    bool is_steady = centres[0] >= 0 && centres[size] <= length;
    for (int64_t place = 0; place < size; place++)
        is_steady &= (uint32_t)(centres[place + 1] - centres[place]) <= LONGEST_STEP;
    require(call, is_steady, "the band must rise in short steps, within the read");
    begin_work(call);

    const Read read = spread_out(call, symbols, length, weights.data, extend);
    const int64_t origin = PAD - BAND / 2;
    /* Neighbouring bands share their zeros. */
    float *forward = NEW_ZEROS(float, 2 * BAND * (size + 1) + BAND) + BAND, *events[KINDS];
    float *ratios = NEW(float, (size + 1) * EDITS), *by_base = NEW(float, 3 * size);
    float *by_symbol = NEW_ZEROS(float, weights.size);
    for (int kind = 0; kind < KINDS; kind++) events[kind] = NEW_ZEROS(float, length + 2 * PAD);
    Padded *scratch = NEW_ZEROS(Padded, 2);
    Backward *backward = NEW_ZEROS(Backward, 2);
    poll_interrupt(call, 20 * BAND * size);
    flush_denormals(true);

    for (int k = 0; k < BAND; k++) {
        int64_t i = centres[0] + k - BAND / 2;
        float weight = i >= 0;
        while (i-- > 0 && weight > 0) weight *= LEADING;
        forward[k] = weight + FLOOR;
        backward[0].band.cells[k] = (centres[size] + k - BAND / 2 == length) + FLOOR;
    }
    double log_likelihood = 0, likelihood = 1;
    for (int64_t place = 0; place < size; place++) {
        float *band = forward + 2 * BAND * place;
        int base = bases[place + 1];
        likelihood *=
            step_forward(&read, band + centres[place + 1] - centres[place], band + 2 * BAND,
                         scratch, origin + centres[place + 1], base, rates[contexts[place][base]]);
        if (likelihood < 1e-200 || likelihood > 1e200)
            log_likelihood += log(likelihood), likelihood = 1;
    }
    log_likelihood += log(likelihood * dot(forward + 2 * BAND * size, backward->band.cells));

    sum_insertions(&read, backward, origin + centres[size]);
    backward[1] = backward[0];
    for (int edit = 0; edit < INSERTIONS; edit++) ratios[size * EDITS + edit] = 1;
    for (int64_t place = size; place >= 0; place--) {
        const float *band = forward + 2 * BAND * place;
        const uint8_t *context = contexts[place];
        const int base = place < size ? bases[place + 1] : LETTERS;
        const int64_t here = origin + centres[place];
        float *ratio = ratios + place * EDITS;
        if (place < size) {
            const int following = place + 1 < size ? bases[place + 2] : LETTERS;
            const int64_t i = origin + centres[place + 1], step = i - here;
            const Backward *real = backward + (base == following);
            for (int x = 0; x < 4; x++)
                ratio[x] = through(&read, band + step, backward + (x == following), i, x,
                                   rates[context[x]]);
            ratio[DELETION] = dot(band + step, backward[bases[place] == following].band.cells);
            float share = 1 / MAX(ratio[base], 1e-35f), scale = 1 / sum_of(real->band.cells);
            for (int edit = 0; edit < INSERTIONS; edit++) ratio[edit] *= share;
            count_events(&read, band + step, real, i, base, rates[context[base]], share, events,
                         by_base + 3 * place);

            for (int like = 0; like < 2; like++) EACH_VECTOR(k) {
                    store_f32(scratch[like].cells + k,
                              onward(&read, real, i, k, base, rates[context[4 + like]]));
                }
            for (int like = 0; like < 2; like++) {
                const Rates own = rates[context[4 + like]];
                const float *later = scratch[like].cells - step;
                EACH_VECTOR(k) {
                    vf32 cells = paired(&read, later + k + 2, here + k + 1, base, own) +
                                 skipped(&read, later + k, here + k, own);
                    store_f32(backward[like].band.cells + k, cells * scale + FLOOR);
                }
            }
            for (int like = 0; like < 2; like++) sum_insertions(&read, backward + like, here);
        }
        float share = 1 / dot(band, backward[bases[place] == base].band.cells);
        for (int x = 0; x < 4; x++)
            ratio[INSERTIONS + x] =
                share * through(&read, band, backward + (x == base), here, x, rates[context[x]]);
    }
    flush_denormals(false);

    for (int64_t i = PAD + 1; i <= PAD + length; i++) {
        float *counts = by_symbol + KINDS * symbols[i - PAD - 1];
        for (int base = 0; base < 4; base++) counts[base] += events[base][i];
        counts[INSERTED] += 1 - (events[0][i] + events[1][i] + events[2][i] + events[3][i]);
        counts[SKIPPED] += (events[SKIPPED][i] + events[SKIPPED][i - 1]) / 2;
    }
    return_float(call, log_likelihood);
    return_matrix(call, F32, ratios, size + 1, EDITS);
    return_matrix(call, F32, by_base, size, 3);
    return_matrix(call, F32, by_symbol, weights.shape[0], KINDS);
}
