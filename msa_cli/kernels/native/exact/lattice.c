/* The twin of lattice.py for three sequences, with a lane for each state. A value carries the move
 * that gave it in its three lowest bits, so one maximum finds both. */
#include "vector.h"

enum { STATES = 16, MOVES = 8, WIDTH = LANES(int64_t), PARTS = STATES / WIDTH };
static const int64_t NEVER = -((int64_t)1 << 61);

/* A move together with the state that it leads to; from any other state it is barred. */
typedef struct {
    int move, after;
    vi64 worth[MOVES][PARTS]; /* indexed by the set of rows that are at one of their ends */
} Term;

static int list_terms(Term *terms, const int32_t *after, const int64_t *gap_costs, int64_t states) {
    int count = 0;
    for (int move = 1; move < MOVES; move++)
        for (int target = 0; target < states; target++) {
            bool reached = false;
            for (int state = 0; state < STATES; state++) {
                bool leads = state < states && after[move * states + state] == target;
                reached |= leads;
                for (int ends = 0; ends < MOVES; ends++)
                    terms[count].worth[ends][state / WIDTH][state % WIDTH] =
                        leads ? move - MOVES * gap_costs[(ends * MOVES + move) * states + state]
                              : NEVER;
            }
            terms[count].move = move, terms[count].after = target;
            count += reached;
        }
    return count;
}

KERNEL(best_moves_of_three) {
    const uint8_t *codes = array_argument(call, "codes", U8, 1).data;
    Array offsets = array_argument(call, "offsets", I64, 1),
          matrix = array_argument(call, "matrix", I32, 2);
    const int64_t *weights = array_argument(call, "weights", I64, 1).data, *offset = offsets.data;
    Array after = array_argument(call, "after", I32, 2);
    const int64_t *gap_costs = array_argument(call, "gap_costs", I64, 3).data,
                  states = after.shape[1];
    require(call, offsets.size == 4 && states <= STATES, "this is not a table of three sequences");
    begin_work(call);

    Term *terms = NEW(Term, MOVES * STATES);
    const int term_count = list_terms(terms, after.data, gap_costs, states);
    const int64_t n = offset[1], m = offset[2] - offset[1], depth = offset[3] - offset[2];
    /* Two slices of the table, each with a border that no path may enter. */
    const int64_t row_size = (depth + 2) * STATES, slice_size = (m + 2) * row_size;
    int64_t *slices = NEW(int64_t, 2 * slice_size);
    for (int64_t at = 0; at < 2 * slice_size; at++) slices[at] = NEVER;
    uint8_t *choices = NEW(uint8_t, (n + 1) * (m + 1) * (depth + 1) * states), *choice = choices;
#define SCORE(pair, x, y)                                                                          \
    (MOVES * weights[pair] * ((const int32_t *)matrix.data)[(x) * matrix.shape[1] + (y)])

    for (int64_t i = n; i >= 0; i--)
        for (int64_t j = m; j >= 0; j--) {
            int64_t *row = slices + i % 2 * slice_size + j * row_size;
            const int64_t *ahead[MOVES * STATES];
            for (int t = 0; t < term_count; t++) {
                int move = terms[t].move;
                ahead[t] = slices + (i + (move & 1)) % 2 * slice_size +
                           (j + (move >> 1 & 1)) * row_size + move / 4 * STATES + terms[t].after;
            }
            const int a = i < n ? codes[i] : 0, b = j < m ? codes[n + j] : 0;
            for (int64_t k = depth; k >= 0; k--, choice += states) {
                const int c = k < depth ? codes[n + m + k] : 0;
                const int ends = (!i || i == n) | (!j || j == m) << 1 | (!k || k == depth) << 2;
                const int64_t ab = SCORE(0, a, b), ac = SCORE(1, a, c), bc = SCORE(2, b, c);
                const int64_t gains[MOVES] = {0, 0, 0, ab, 0, ac, bc, ab + ac + bc};
                vi64 best[PARTS];
                for (int part = 0; part < PARTS; part++)
                    best[part] = splat_i64(choice == choices ? 0 : NEVER);
                for (int t = 0; t < term_count; t++) {
                    int64_t rest = ahead[t][k * STATES] + gains[terms[t].move];
                    for (int part = 0; part < PARTS; part++)
                        best[part] = max_i64(best[part], terms[t].worth[ends][part] + rest);
                }
                for (int part = 0; part < PARTS; part++) {
                    typedef uint8_t Narrow __attribute__((vector_size(WIDTH)));
                    Narrow moves = __builtin_convertvector(best[part] & (MOVES - 1), Narrow);
                    memcpy(choice + part * WIDTH, &moves,
                           WIDTH); /* the next cell overwrites spare lanes */
                    store_i64(row + k * STATES + part * WIDTH, best[part] & -MOVES);
                }
            }
            poll_interrupt(call, 32 * depth);
        }

    int32_t *moves = NEW(int32_t, offset[3] + 1), count = 0, state = 0;
    for (choice -= states; (moves[count] = choice[state]); count++) {
        int move = moves[count];
        choice -= (((move & 1) * (m + 1) + (move >> 1 & 1)) * (depth + 1) + move / 4) * states;
        state = ((const int32_t *)after.data)[move * states + state];
    }
    return_array(call, I32, moves, count);
}
