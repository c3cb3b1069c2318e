/* The twin of chaining.py. */
#include "call.h"

enum { LOOKBACK = 48, JUMP = 4 };

INLINE int32_t bit_length(int32_t value) { return 31 - __builtin_clz(2 * (uint32_t)value + 1); }

KERNEL(chain_words) {
    Array heres = array_argument(call, "here", I32, 1);
    Array theres = array_argument(call, "there", I32, 1);
    Array offsets = array_argument(call, "offsets", I64, 1);
    int32_t word = (int32_t)int_argument(call, "word");
    require(call, heres.size == theres.size && offsets.size > 0, "the hits differ in length");
    begin_work(call);

    const int32_t *here = heres.data, *there = theres.data;
    const int64_t *offset = offsets.data;
    int32_t *totals = NEW(int32_t, heres.size), *links = NEW(int32_t, heres.size);
    int32_t *scores = NEW_ZEROS(int32_t, offsets.size - 1), *chained = NEW(int32_t, heres.size);
    int64_t count = 0;
    for (int64_t pair = 0; pair < offsets.size - 1; pair++) {
        int32_t start = (int32_t)offset[pair], stop = (int32_t)offset[pair + 1], last = -1;
        for (int32_t hit = start; hit < stop; hit++) {
            int32_t total = 2 * word, link = -1;
            for (int32_t earlier = hit - 1; earlier >= MAX(start, hit - LOOKBACK); earlier--) {
                if (totals[earlier] + 2 * word <= total) continue;
                int32_t across = here[hit] - here[earlier], down = there[hit] - there[earlier];
                int32_t step = MIN(across, down), shift = MAX(across, down) - step;
                if (step <= 0) continue;
                int32_t gap = MAX(step - word, 0);
                int32_t cost = bit_length(gap) + 2 * bit_length(shift) + (gap + shift) / 32;
                cost += JUMP * (gap + shift > 0);
                int32_t reached = totals[earlier] + 2 * MIN(step, word) - cost;
                if (reached > total) total = reached, link = earlier;
                if (earlier == hit - 1 && across == 1 && down == 1) break;
            }
            totals[hit] = total, links[hit] = link;
            if (total > scores[pair]) scores[pair] = total, last = hit;
            poll_interrupt(call, LOOKBACK);
        }
        for (int32_t hit = last; hit >= 0; hit = links[hit]) count++;
        int64_t place = count;
        for (int32_t hit = last; hit >= 0; hit = links[hit]) chained[--place] = hit;
    }
    return_array(call, I32, scores, offsets.size - 1);
    return_array(call, I32, chained, count);
}
