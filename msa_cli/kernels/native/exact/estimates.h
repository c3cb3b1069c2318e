/* The states of pairs and triples of rows, as in estimates.py. */
#ifndef MSA_ESTIMATES_H
#define MSA_ESTIMATES_H

#include "call.h"

enum { NEITHER = 3, TRIPLE_LANES = 16, TRIPLE_STATES = 13 };

INLINE int step_of(bool a, bool b) { return a ? (b ? BOTH : A_ONLY) : (b ? B_ONLY : NEITHER); }

/* The states of the pairs ab, ac and bc in each lane. */
static const uint8_t PAIR_STATES[TRIPLE_STATES][3] = {
    {0, 0, 0}, {0, 1, 1}, {0, 2, 2}, {1, 0, 2}, {1, 1, 0}, {1, 1, 1}, {1, 1, 2},
    {1, 2, 2}, {2, 0, 1}, {2, 1, 1}, {2, 2, 0}, {2, 2, 1}, {2, 2, 2}};

/* A move has bit 0, 1 or 2 set if row a, b or c has a residue. */
INLINE int pair_step(int move, int pair) {
    return step_of(move >> (pair == 2) & 1, move >> (pair ? 2 : 1) & 1);
}

/* The lane after a move. With natural gaps, a pair that has no residue stays in its state. */
static inline int lane_after(int lane, int move, bool natural) {
    uint8_t states[3];
    for (int pair = 0; pair < 3; pair++) {
        int step = pair_step(move, pair);
        states[pair] = (uint8_t)(step != NEITHER ? step : natural ? PAIR_STATES[lane][pair] : BOTH);
    }
    int after = 0;
    while (memcmp(PAIR_STATES[after], states, 3)) after++;
    return after;
}

typedef struct {
    int32_t start, first, count;
} Span;

/* Reads the best score from the last three bytes of a cell of `triple_suffixes`. */
INLINE int32_t best_of(const uint8_t *cell) {
    int32_t word;
    memcpy(&word, cell + TRIPLE_LANES - sizeof word, sizeof word);
    return word >> 8;
}

#endif
