/* The twin of transformer.py. Attention multiplies 16-bit integers, with a query in each lane. */
#include <math.h>

#include "vector.h"

enum { WIDTH = LANES(float), QUERIES = 2 * WIDTH, TILE = 4 };
/* These limits keep a run of weights times values within 32 bits, and a query times a key too. */
enum { LONGEST = 32000, LARGEST_VALUE = 511, RUN = 128 };
static const float LOG2_OF_HEAVIEST = 14.99f;

static float sum_of_16(const float *lanes) {
    float sum = 0;
    for (int lane = 0; lane < 16; lane++) sum += lanes[lane];
    return sum;
}

KERNEL(layer_norm) {
    Array inputs = array_argument(call, "inputs", F32, 2),
          outputs = output_argument(call, "outputs", F32, 2);
    Array gains = array_argument(call, "gain", F32, 1),
          biases = array_argument(call, "bias", F32, 1);
    const float epsilon = (float)float_argument(call, "epsilon");
    const float *gain = gains.data, *bias = biases.data;
    const int64_t width = inputs.shape[1];
    require(call,
            width % 16 == 0 && outputs.size == inputs.size && gains.size == width &&
                biases.size == width,
            "the shapes do not fit");
    begin_work(call);
    for (int64_t row = 0; row < inputs.shape[0]; row++) {
        const float *from = (float *)inputs.data + row * width;
        float *to = (float *)outputs.data + row * width, sums[16] = {0}, squares[16] = {0};
        for (int64_t at = 0; at < width; at += 16)
            for (int lane = 0; lane < 16; lane++) sums[lane] += from[at + lane];
        const float mean = sum_of_16(sums) / (float)width;
        for (int64_t at = 0; at < width; at += 16)
            for (int lane = 0; lane < 16; lane++)
                squares[lane] += (from[at + lane] - mean) * (from[at + lane] - mean);
        const float by = 1 / sqrtf(sum_of_16(squares) / (float)width + epsilon);
        for (int64_t at = 0; at < width; at++)
            to[at] = (from[at] - mean) * by * gain[at] + bias[at];
    }
}

/* One head. Tokens are padded to whole blocks, with copies of the last. */
typedef struct {
    int64_t tokens, padded, size;
    float *reals;             /* scratch, by token */
    int16_t *queries, *keys;  /* by token */
    int16_t *values;          /* by dimension */
    float *value_steps, unit; /* from a query times a key to a power of two */
    int32_t *block, *logits;  /* the queries at hand; their logits, then their weights in pairs */
} Head;

INLINE int16_t rounded(float value) { return (int16_t)((value + ROUNDER) - ROUNDER); }

/* Applies the rotary positions and quantizes the result. Returns the value of one integer step. */
static float rotate(const Head *head, const float *from, int64_t stride, const float *cosines,
                    const float *sines, int16_t *restrict to) {
    const int64_t size = head->size, half = size / 2;
    float longest = 1e-30f;
    for (int64_t token = 0; token < head->padded; token++) {
        const int64_t at = MIN(token, head->tokens - 1);
        const float *a = from + at * stride, *b = a + half;
        const float *cosine = cosines + at * half, *sine = sines + at * half;
        float *restrict turned = head->reals + token * size, squares[4] = {0};
        for (int64_t start = 0; start < half; start += 4)
            for (int64_t lane = 0, k = start; lane < 4; lane++, k++) {
                turned[k] = a[k] * cosine[k] - b[k] * sine[k];
                turned[half + k] = b[k] * cosine[k] + a[k] * sine[k];
                squares[lane] += a[k] * a[k] + b[k] * b[k];
            }
        longest = MAX(longest, (squares[0] + squares[1]) + (squares[2] + squares[3]));
    }
    const float by = LONGEST / sqrtf(longest);
    for (int64_t at = 0; at < head->padded * size; at++) to[at] = rounded(head->reals[at] * by);
    return 1 / by;
}

static void take_values(const Head *head, const float *from, int64_t stride) {
    float *restrict steps = head->value_steps;
    for (int64_t k = 0; k < head->size; k++) steps[k] = 1e-30f;
    for (int64_t token = 0; token < head->tokens; token++)
        for (int64_t k = 0; k < head->size; k++) {
            float value = head->reals[k * head->padded + token] = from[token * stride + k];
            steps[k] = MAX(steps[k], fabsf(value));
        }
    for (int64_t k = 0; k < head->size; k++) {
        const float by = 1 / (steps[k] /= LARGEST_VALUE);
        for (int64_t at = k * head->padded, end = at + head->tokens; at < end; at++)
            head->values[at] = rounded(head->reals[at] * by);
    }
}

/* For each of TILE rows of pairs and each query, the sum over `count` pairs of their products. */
INLINE void multiply_tile(const int32_t *by_query, const int16_t *rows, int64_t stride,
                          int64_t count, vi32 sums[TILE][2]) {
    for (int row = 0; row < TILE; row++) sums[row][0] = sums[row][1] = (vi32){0};
    for (int64_t k = 0; k < count; k++)
#pragma GCC unroll 4
        for (int row = 0; row < TILE; row++) {
            int32_t pair;
            memcpy(&pair, rows + row * stride + 2 * k, sizeof pair);
            for (int v = 0; v < 2; v++) {
                sums[row][v] += pair_products_i16(load_i32(by_query + k * QUERIES + v * WIDTH),
                                                  splat_i32(pair));
                KEEP_IN_REGISTER(sums[row][v]);
            }
        }
}

/* Computes the weights that these queries give each pair of keys, and their `totals`. */
static void weigh_keys(const Head *head, int64_t first, float totals[QUERIES]) {
    const int64_t size = head->size, tokens = head->tokens;
    int32_t *logits = head->logits;
    for (int64_t query = 0; query < QUERIES; query++)
        for (int64_t k = 0; k < size / 2; k++)
            memcpy(head->block + k * QUERIES + query,
                   head->queries + (first + query) * size + 2 * k, sizeof(int32_t));
    vi32 most[2] = {splat_i32(INT32_MIN), splat_i32(INT32_MIN)}, sums[TILE][2];
    for (int64_t key = 0; key < tokens; key += TILE) {
        multiply_tile(head->block, head->keys + key * size, size, size / 2, sums);
        for (int row = 0; row < TILE; row++)
            for (int v = 0; v < 2; v++) {
                store_i32(logits + (key + row) * QUERIES + v * WIDTH, sums[row][v]);
                most[v] = max_i32(most[v], sums[row][v]);
            }
    }
    const float unit = head->unit;
#define WEIGHT(key)                                                                                \
    nearest_i32(exp2_f32(to_f32(load_i32(logits + (key) * QUERIES + v * WIDTH) - most[v]) * unit + \
                         LOG2_OF_HEAVIEST))
    for (int v = 0; v < 2; v++) {
        vi32 total = {0};
        for (int64_t key = 0; key < tokens; key += 2) {
            vi32 even = WEIGHT(key), odd = key + 1 < tokens ? WEIGHT(key + 1) : (vi32){0};
            total += even + odd;
            store_i32(logits + key / 2 * QUERIES + v * WIDTH, even | odd << 16);
        }
        store_f32(totals + v * WIDTH, to_f32(total));
    }
}

static void attend_from(const Head *head, int64_t first, float *outputs, int64_t width) {
    float totals[QUERIES];
    weigh_keys(head, first, totals);
    for (int64_t k = 0; k < head->size; k += TILE) {
        float attended[TILE][QUERIES] = {{0}};
        for (int64_t key = 0; key < head->tokens; key += RUN) {
            vi32 sums[TILE][2];
            multiply_tile(head->logits + key / 2 * QUERIES, head->values + k * head->padded + key,
                          head->padded, (MIN(RUN, head->tokens - key) + 1) / 2, sums);
            for (int row = 0; row < TILE; row++)
                for (int v = 0; v < 2; v++) {
                    float *to = attended[row] + v * WIDTH;
                    store_f32(to, load_f32(to) + to_f32(sums[row][v]));
                }
        }
        for (int row = 0; row < TILE; row++)
            for (int query = 0; query < QUERIES; query++)
                attended[row][query] *= head->value_steps[k + row] / totals[query];
        for (int64_t query = 0; query < MIN(QUERIES, head->tokens - first); query++)
            for (int row = 0; row < TILE; row++)
                outputs[(first + query) * width + k + row] = attended[row][query];
    }
}

KERNEL(attend) {
    Array projected = array_argument(call, "projected", F32, 2),
          outputs = output_argument(call, "outputs", F32, 2);
    Array cosines = array_argument(call, "cosines", F32, 2),
          sines = array_argument(call, "sines", F32, 2);
    const int64_t tokens = outputs.shape[0], width = outputs.shape[1], size = 2 * cosines.shape[1];
    require(call,
            size && size % 8 == 0 && width % size == 0 && projected.shape[0] == tokens &&
                projected.shape[1] == 3 * width && cosines.shape[0] >= tokens &&
                sines.size == cosines.size && tokens && tokens < 1 << 16,
            "the shapes do not fit");
    begin_work(call);

    const int64_t padded = round_up(tokens, QUERIES), cells = padded * size;
    Head head = {.tokens = tokens, .padded = padded, .size = size, .reals = NEW(float, cells)};
    head.queries = NEW(int16_t, cells), head.keys = NEW(int16_t, cells);
    head.values = NEW_ZEROS(int16_t, cells), head.value_steps = NEW(float, size);
    head.block = NEW(int32_t, size / 2 * QUERIES), head.logits = NEW(int32_t, padded *QUERIES);
    for (int64_t start = 0; start < width; start += size) {
        poll_interrupt(call, tokens * tokens);
        const float *from = (float *)projected.data + start;
        head.unit = rotate(&head, from, 3 * width, cosines.data, sines.data, head.queries) *
                    rotate(&head, from + width, 3 * width, cosines.data, sines.data, head.keys) *
                    ((float)M_LOG2E / sqrtf((float)size));
        take_values(&head, from + 2 * width, 3 * width);
        for (int64_t first = 0; first < tokens; first += QUERIES)
            attend_from(&head, first, (float *)outputs.data + start, width);
    }
}
