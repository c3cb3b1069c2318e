/* The twin of quantized.py. Sums wrap in 16 bits as they go, and are right by the end of a span. */
#include <math.h>

#include "vector.h"

enum { BLOCK = 32, PANEL = 16, SPAN = 128, LARGEST = 90, LONGEST = 176, WIDTH = LANES(float) };
/* A tile of sums fills the registers; a band of input rows stays in the cache. */
enum { PANEL_BYTES = 4 * PANEL, TILE_VECTORS = VECTOR_BYTES == 64 ? 1 : 2 };
enum { TILE_ROWS = VECTOR_BYTES == 64 ? 12 : VECTOR_BYTES == 32 ? 6 : 4, BAND_ROWS = 96 };

typedef struct {
    int8_t *values;
    uint16_t *starts; /* for each row, span and kind of pair: what cancels the weights' offset */
    float steps[BAND_ROWS];
    int64_t columns, spans;
} Band;

INLINE void hadamard(const float *from, float *to) {
    vf32 block[BLOCK / WIDTH];
    for (int part = 0; part < BLOCK / WIDTH; part++) {
        vf32 a = load_f32(from + part * WIDTH);
        a = BUTTERFLY_F32(a, 1);
        a = BUTTERFLY_F32(a, 2);
        if (WIDTH > 4) a = BUTTERFLY_F32(a, 4);
        if (WIDTH > 8) a = BUTTERFLY_F32(a, 8);
        block[part] = a;
    }
    for (int bit = 1; bit < BLOCK / WIDTH; bit *= 2)
        for (int part = 0; part < BLOCK / WIDTH; part++)
            if (!(part & bit)) {
                vf32 a = block[part], b = block[part | bit];
                block[part] = a + b, block[part | bit] = a - b;
            }
    for (int part = 0; part < BLOCK / WIDTH; part++) store_f32(to + part * WIDTH, block[part]);
}

/* Quantizes a row, and returns the value of one integer step. `turned` is scratch memory. */
static float quantize(const float *row, int64_t columns, float *restrict turned,
                      int8_t *restrict values) {
    for (int64_t at = 0; at < columns; at += BLOCK) hadamard(row + at, turned + at);
    vf32 largest = {0};
    float longest = 0, step = 1e-30f;
    for (int64_t start = 0; start < columns; start += SPAN) {
        float squares[16], pairs[4];
        for (int part = 0; part < 16; part += WIDTH) {
            vf32 sum = {0};
            for (int64_t at = start + part; at < MIN(columns, start + SPAN); at += 16) {
                vf32 square = load_f32(turned + at) * load_f32(turned + at);
                sum += square, largest = max_f32(largest, square);
            }
            store_f32(squares + part, sum);
        }
        for (int k = 0; k < 4; k++)
            pairs[k] = (squares[k] + squares[k + 4]) + (squares[k + 8] + squares[k + 12]);
        longest = MAX(longest, MAX(pairs[0] + pairs[1], pairs[2] + pairs[3]));
    }
    step = MAX(step, sqrtf(longest) / LONGEST);
    step = MAX(step, sqrtf(running_max_f32(largest)[WIDTH - 1]) / LARGEST);
    const float by = 1 / step;
    for (int64_t at = 0; at < columns; at++) {
        union {
            float real;
            uint32_t bits;
        } rounded = {turned[at] * by + ROUNDER};
        values[at] = (int8_t)rounded.bits;
    }
    return step;
}

static void fill_band(Band *band, const float *inputs, int64_t rows, float *scratch) {
    for (int64_t row = 0; row < rows; row++) {
        int8_t *values = band->values + row * band->columns;
        band->steps[row] = quantize(inputs + row * band->columns, band->columns, scratch, values);
        for (int64_t span = 0; span < band->spans; span++) {
            const int8_t *from = values + span * SPAN;
            int16_t sums[BLOCK] = {0}, even = 0, odd = 0;
            for (int64_t at = 0; at < MIN(SPAN, band->columns - span * SPAN); at += BLOCK)
                for (int k = 0; k < BLOCK; k++) sums[k] += from[at + k];
            for (int k = 0; k < BLOCK; k += 4)
                even += sums[k] + sums[k + 1], odd += sums[k + 2] + sums[k + 3];
            uint16_t *starts = band->starts + 2 * (row * band->spans + span);
            starts[0] = (uint16_t)(-LARGEST * even), starts[1] = (uint16_t)(-LARGEST * odd);
        }
    }
}

static __attribute__((noinline)) void multiply_tile(const Band *band, int64_t top,
                                                    const uint8_t *panel, int32_t *totals) {
    const int64_t columns = band->columns;
    for (int64_t span = 0; span < band->spans; span++) {
        vu16 sums[TILE_ROWS][TILE_VECTORS];
        for (int row = 0; row < TILE_ROWS; row++)
            for (int v = 0; v < TILE_VECTORS; v++)
                sums[row][v] =
                    four_bytes_in_each_lane(band->starts + 2 * ((top + row) * band->spans + span));
        const int8_t *values = band->values + top * columns + span * SPAN;
        const int8_t *end = values + MIN(SPAN, columns - span * SPAN);
        do {
#pragma GCC unroll 12
            for (int row = 0; row < TILE_ROWS; row++) {
                vu16 inputs = four_bytes_in_each_lane(values + row * columns);
                for (int v = 0; v < TILE_VECTORS; v++) {
                    sums[row][v] +=
                        pair_products_u8((vu16)load_u8(panel + v * VECTOR_BYTES), inputs);
                    KEEP_IN_REGISTER(sums[row][v]);
                }
            }
            panel += PANEL_BYTES;
        } while ((values += 4) < end);
        for (int row = 0; row < TILE_ROWS; row++)
            for (int v = 0; v < TILE_VECTORS; v++) {
                int32_t *total = totals + row * PANEL + v * WIDTH;
                store_i32(total, load_i32(total) +
                                     pair_products_i16((vi32)sums[row][v], splat_i32(0x10001)));
            }
    }
}

INLINE vf32 gelu_of(vf32 x) {
    vf32 power = x * (-2.3022082f - 0.10294324f * (x * x));
    return x / (1 + exp2_f32(min_f32(power, splat_f32(60))));
}

INLINE void add_totals(const int32_t *totals, float step, const float *scales, bool gelu,
                       float *outputs) {
    for (int at = 0; at < PANEL; at += WIDTH) {
        vf32 sum =
            load_f32(outputs + at) + to_f32(load_i32(totals + at)) * step * load_f32(scales + at);
        store_f32(outputs + at, gelu ? gelu_of(sum) : sum);
    }
}

static void check_panels(Call *call, Array panels, int64_t rows, int64_t columns) {
    require(call,
            columns && columns % BLOCK == 0 && panels.shape[0] == (rows + PANEL - 1) / PANEL &&
                panels.shape[1] == columns / 4 && panels.shape[2] == PANEL_BYTES,
            "the panels do not fit the matrix");
}

KERNEL(quantize_weights) {
    Array matrix = array_argument(call, "matrix", F32, 2);
    Array panels = output_argument(call, "panels", U8, 3);
    const int64_t rows = matrix.shape[0], columns = matrix.shape[1];
    check_panels(call, panels, rows, columns);
    begin_work(call);
    float *scales = NEW(float, rows), *scratch = NEW(float, columns);
    int8_t *values = NEW(int8_t, columns);
    for (int64_t row = 0; row < rows; row++) {
        scales[row] =
            quantize((float *)matrix.data + row * columns, columns, scratch, values) / BLOCK;
        for (int64_t at = 0; at < columns; at++) values[at] = (int8_t)(values[at] + LARGEST);
        uint8_t *to = (uint8_t *)panels.data + row / PANEL * PANEL * columns + row % PANEL * 4;
        for (int64_t at = 0; at < columns; at += 4) memcpy(to + at * PANEL, values + at, 4);
    }
    return_array(call, F32, scales, rows);
}

KERNEL(add_products) {
    Array inputs = array_argument(call, "inputs", F32, 2),
          panels = array_argument(call, "panels", U8, 3);
    Array given_scales = array_argument(call, "scales", F32, 1),
          outputs = output_argument(call, "outputs", F32, 2);
    const bool gelu = int_argument(call, "gelu");
    const int64_t rows = inputs.shape[0], columns = inputs.shape[1], width = given_scales.size;
    check_panels(call, panels, width, columns);
    require(call, outputs.shape[0] == rows && outputs.shape[1] == width, "the outputs do not fit");
    begin_work(call);

    Band band = {.columns = columns, .spans = (columns + SPAN - 1) / SPAN};
    band.values = NEW_ZEROS(int8_t, BAND_ROWS *columns);
    band.starts = NEW_ZEROS(uint16_t, 2 * BAND_ROWS * band.spans);
    float *scratch = NEW(float, columns), *scales = NEW_ZEROS(float, width + PANEL);
    memcpy(scales, given_scales.data, (size_t)width * sizeof(float));
    for (int64_t first = 0; first < rows; first += BAND_ROWS) {
        const int64_t height = MIN(BAND_ROWS, rows - first);
        poll_interrupt(call, height * width * columns / 64);
        fill_band(&band, (float *)inputs.data + first * columns, height, scratch);
        for (int64_t left = 0; left < width; left += PANEL)
            for (int64_t top = 0; top < height; top += TILE_ROWS) {
                int32_t totals[TILE_ROWS * PANEL] = {0};
                float *corner = (float *)outputs.data + (first + top) * width + left;
                for (int64_t row = 0; row < MIN(TILE_ROWS, height - top); row++)
                    __builtin_prefetch(corner + row * width + MIN(PANEL, width - left) - 1, 1);
                for (int part = 0; part < PANEL; part += TILE_VECTORS * WIDTH)
                    multiply_tile(&band, top, (uint8_t *)panels.data + left * columns + 4 * part,
                                  totals + part);
                for (int64_t row = 0; row < MIN(TILE_ROWS, height - top); row++) {
                    float *whole = corner + row * width, cut[PANEL] = {0};
                    const size_t bytes = (size_t)(width - left) * sizeof(float);
                    const bool is_cut = width - left < PANEL;
                    if (is_cut) memcpy(cut, whole, bytes);
                    add_totals(totals + row * PANEL, band.steps[top + row], scales + left, gelu,
                               is_cut ? cut : whole);
                    if (is_cut) memcpy(whole, cut, bytes);
                }
            }
    }
}
