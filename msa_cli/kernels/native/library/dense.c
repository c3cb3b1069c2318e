/* The twin of dense.py. */
#include "vector.h"

enum { WIDTH = LANES(float), TILE = 4 };

INLINE void compare_row(const float *row, const float *columns, int64_t depth, int64_t padded,
                        const bool distances, float *sums) {
    for (int64_t at = 0; at < padded; at += TILE * WIDTH) {
        vf32 tile[TILE] = {{0}};
        for (int64_t k = 0; k < depth; k++)
            for (int v = 0; v < TILE; v++) {
                vf32 column = load_f32(columns + k * padded + at + v * WIDTH);
                tile[v] += distances ? (row[k] - column) * (row[k] - column) : row[k] * column;
            }
        for (int v = 0; v < TILE; v++) store_f32(sums + at + v * WIDTH, tile[v]);
    }
}

KERNEL(compare_vectors) {
    Array rows = array_argument(call, "rows", F32, 2),
          given = array_argument(call, "columns", F32, 2);
    const bool distances = int_argument(call, "distances");
    const int64_t height = rows.shape[0], depth = rows.shape[1], width = given.shape[1];
    require(call, given.shape[0] == depth, "the vectors differ in length");
    begin_work(call);
    const int64_t padded = round_up(width, TILE * WIDTH);
    float *columns = NEW_ZEROS(float, depth *padded), *sums = NEW(float, height *width + padded);
    for (int64_t k = 0; k < depth; k++)
        memcpy(columns + k * padded, (float *)given.data + k * width,
               (size_t)width * sizeof(float));
    for (int64_t i = 0; i < height; i++) {
        poll_interrupt(call, depth * width);
        const float *row = (float *)rows.data + i * depth;
        if (distances) compare_row(row, columns, depth, padded, true, sums + i * width);
        else compare_row(row, columns, depth, padded, false, sums + i * width);
    }
    return_matrix(call, F32, sums, height, width);
}
