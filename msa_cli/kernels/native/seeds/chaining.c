/* The twin of chaining.py. */
#include <stdlib.h>

#include "call.h"

enum { LOOKBACK = 48, JUMP = 4, MAX_STEP = 50000 };

INLINE int32_t bit_length(int32_t value) { return 31 - __builtin_clz(2 * (uint32_t)value + 1); }

KERNEL(chain_seeds) {
    Array targets = array_argument(call, "in_target", I32, 1);
    Array queries = array_argument(call, "in_query", I32, 1);
    Array offsets = array_argument(call, "offsets", I64, 1);
    int32_t k = (int32_t)int_argument(call, "k");
    require(call, targets.size == queries.size && offsets.size > 0, "the hits differ in length");
    begin_work(call);

    const int32_t *in_target = targets.data, *in_query = queries.data;
    const int64_t *offset = offsets.data;
    int32_t *totals = NEW(int32_t, targets.size), *links = NEW(int32_t, targets.size);
    int32_t *scores = NEW_ZEROS(int32_t, offsets.size - 1), *chained = NEW(int32_t, targets.size);
    int64_t count = 0;
    for (int64_t pair = 0; pair < offsets.size - 1; pair++) {
        int32_t start = (int32_t)offset[pair], stop = (int32_t)offset[pair + 1], last = -1;
        for (int32_t hit = start; hit < stop; hit++) {
            int32_t total = 2 * k, link = -1;
            for (int32_t earlier = hit - 1; earlier >= MAX(start, hit - LOOKBACK); earlier--) {
                if (totals[earlier] + 2 * k <= total) continue;
                int32_t across = in_target[hit] - in_target[earlier];
                int32_t down = in_query[hit] - in_query[earlier];
                int32_t step = MIN(across, down), shift = MAX(across, down) - step;
                if (step <= 0) continue;
                int32_t gap = MAX(step - k, 0);
                int32_t cost = bit_length(gap) + 2 * bit_length(shift) + (gap + shift) / 32;
                cost += JUMP * (gap + shift > 0);
                int32_t reached = totals[earlier] + 2 * MIN(step, k) - cost;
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

KERNEL(chain_matches) {
    Array boxes = array_argument(call, "boxes", I64, 2);
    Array scores = array_argument(call, "scores", I64, 1);
    Array groups = array_argument(call, "groups", I64, 1);
    int64_t count = scores.size;
    require(call, boxes.shape[0] == count && boxes.shape[1] == 4 && groups.size == count,
            "the matches differ in number");
    begin_work(call);

    const int64_t *score = scores.data, *group = groups.data;
    int64_t *totals = NEW(int64_t, count), *links = NEW(int64_t, count);
    for (int64_t match = 0; match < count; match++) {
        const int64_t *box = (int64_t *)boxes.data + 4 * match, size = box[2] - box[0];
        totals[match] = score[match], links[match] = -1;
        for (int64_t earlier = match - 1; earlier >= MAX(0, match - LOOKBACK); earlier--) {
            const int64_t *last = (int64_t *)boxes.data + 4 * earlier;
            int64_t across = box[0] - last[2], down = box[1] - last[3];
            bool fits = group[earlier] == group[match] && MAX(across, down) <= MAX_STEP;
            for (int side = 0; side < 4; side++) fits &= last[side] < box[side];
            if (!fits) continue;
            int64_t kept = MAX(size + MIN(MIN(across, down), 0), 0);
            int64_t cost = bit_length((int32_t)llabs(across)) + bit_length((int32_t)llabs(down));
            int64_t reached = totals[earlier] + score[match] * kept / size - cost;
            if (reached > totals[match]) totals[match] = reached, links[match] = earlier;
        }
        poll_interrupt(call, LOOKBACK);
    }
    return_array(call, I64, totals, count);
    return_array(call, I64, links, count);
}
