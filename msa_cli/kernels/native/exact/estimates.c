/* The twins of estimates.py. */
#include "estimates.h"
#include "vector.h"

KERNEL(suffix_scores) {
    Array a = array_argument(call, "a", U8, 1), b = array_argument(call, "b", U8, 1);
    int32_t (*a_gaps)[2] = array_argument(call, "a_gaps", I32, 2).data;
    int32_t (*b_gaps)[2] = array_argument(call, "b_gaps", I32, 2).data;
    Array matrix = array_argument(call, "matrix", I32, 2);
    begin_work(call);

    const int64_t n = a.size, m = b.size;
    const int32_t never = -(1 << 30), *scores = matrix.data;
    const uint8_t *a_codes = a.data, *b_codes = b.data;
    int32_t (*best)[3] = (void *)NEW_ZEROS(int32_t, 3 * (n + 1) * (m + 1));
    for (int64_t i = n; i >= 0; i--) {
        for (int64_t j = m - (i == n); j >= 0; j--) {
            int64_t at = i * (m + 1) + j;
            int32_t down = i < n ? best[at + m + 1][A_ONLY] : never;
            int32_t across = j < m ? best[at + 1][B_ONLY] : never, both = never;
            if (i < n && j < m)
                both = best[at + m + 2][BOTH] + scores[a_codes[i] * matrix.shape[1] + b_codes[j]];
            for (int state = 0; state < 3; state++)
                best[at][state] = MAX(both, MAX(down - b_gaps[j][state == A_ONLY],
                                                across - a_gaps[i][state == B_ONLY]));
        }
        poll_interrupt(call, 4 * m);
    }
    return_matrix(call, I32, best, (n + 1) * (m + 1), 3);
}

/* A lane for each state of a triple, so a cell is one small vector. */
KERNEL(triple_regrets) {
    Array ab = array_argument(call, "ab", U8, 3), ac = array_argument(call, "ac", U8, 3);
    Array bc = array_argument(call, "bc", U8, 3);
    const Span *spans = array_argument(call, "spans", I32, 3).data;
    Array table = output_argument(call, "regrets", U8, 2);
    begin_work(call);

    Bytes cost_lanes[3][4], lanes_after[8], used = {0};
    memset(cost_lanes, TRIPLE_LANES - 1, sizeof cost_lanes);
    memset(lanes_after, 0, sizeof lanes_after);
    for (int lane = 0; lane < TRIPLE_STATES; lane++) {
        used[lane] = UINT8_MAX;
        for (int move = 1; move < 8; move++)
            lanes_after[move][lane] = (uint8_t)lane_after(lane, move, true);
        for (int pair = 0; pair < 3; pair++)
            for (int step = 0; step < NEITHER; step++)
                cost_lanes[pair][step][lane] = (uint8_t)(3 * PAIR_STATES[lane][pair] + step);
    }

    const int64_t rows = ab.shape[0], columns = ab.shape[1], depth = ac.shape[1];
    Bytes *regrets = table.data;
    for (int64_t i = rows - 1; i >= 0; i--)
        for (int64_t j = columns - 1; j >= 0; j--) {
            Span near[4] = {spans[i * columns + j]};
            if (!near[0].count) continue;
            for (int move = 1; move < 4; move++)
                if (i + (move & 1) < rows && j + move / 2 < columns)
                    near[move] = spans[(i + (move & 1)) * columns + j + move / 2];
            for (int64_t k = near[0].first + near[0].count - 1; k >= near[0].first; k--) {
                const Bytes costs[3] = {((const Bytes *)ab.data)[i * columns + j],
                                        ((const Bytes *)ac.data)[i * depth + k],
                                        ((const Bytes *)bc.data)[j * depth + k]};
                bool last = i == rows - 1 && j == columns - 1 && k == depth - 1;
                Bytes least = last ? (Bytes){0} : used;
#pragma GCC unroll 7
                for (int move = 7; move > 0; move--) {
                    Span span = near[move & 3];
                    uint32_t along = (uint32_t)(k + move / 4 - span.first);
                    Bytes total = along < (uint32_t)span.count
                                      ? regrets[(int64_t)span.start + along]
                                      : (Bytes){0};
                    total = pick_bytes(total, lanes_after[move]);
#pragma GCC unroll 3
                    for (int pair = 0; pair < 3; pair++)
                        if (pair_step(move, pair) != NEITHER)
                            total = add_bytes(
                                total,
                                pick_bytes(costs[pair], cost_lanes[pair][pair_step(move, pair)]));
                    least = min_bytes(least, total);
                }
                regrets[near[0].start + k - near[0].first] = least;
            }
            poll_interrupt(call, 16 * near[0].count);
        }
}
