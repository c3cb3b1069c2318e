/* The twin of unique.py. */
#include <stdlib.h>

#include "call.h"

enum { SEED_LENGTH = 16, MAX_DOUBTFUL = 2 };
static const uint64_t MIXER = 0x2545F4914F6CDD1D;

INLINE uint64_t eight(const uint8_t *codes) {
    uint64_t value;
    memcpy(&value, codes, sizeof value);
    return value;
}

INLINE int64_t hash_at(const uint8_t *codes) {
    int64_t first = (int64_t)(eight(codes) * MIXER);
    return (int64_t)(((uint64_t)(first ^ (first >> 32)) + eight(codes + 8)) * MIXER);
}

/* Each of these two keeps some seeds, at the front, and returns how many. */
static int64_t longest_rise(Call *call, int64_t *here, int64_t *there, int64_t count) {
    int64_t *lowest = NEW(int64_t, count), *ranks = NEW(int64_t, count), size = 0;
    for (int64_t k = 0; k < count; k++) {
        int64_t low = size && lowest[size - 1] < there[k] ? size : 0, high = size;
        while (low < high) {
            int64_t middle = (low + high) / 2;
            if (lowest[middle] < there[k]) low = middle + 1;
            else high = middle;
        }
        lowest[low] = there[k], ranks[k] = low, size += low == size;
    }
    if (size == count) return count;
    int64_t *chain = lowest;
    for (int64_t k = count - 1, rank = size - 1; rank >= 0; k--)
        if (ranks[k] == rank) chain[rank--] = k;
    for (int64_t k = 0; k < size; k++) here[k] = here[chain[k]], there[k] = there[chain[k]];
    return size;
}

static int64_t without_detours(int64_t *here, int64_t *there, int64_t count) {
    int64_t kept = 0, before = 0;
    for (int64_t start = 0, stop = 0; start < count; start = stop) {
        int64_t own = there[start] - here[start];
        while (stop < count && there[stop] - here[stop] == own) stop++;
        if (stop - start == count) return count;
        int64_t after = stop < count ? there[stop] - here[stop] : before;
        if (!start) before = after;
        int64_t detour = llabs(own - before) + llabs(own - after) - llabs(after - before);
        if (stop - start > MAX_DOUBTFUL || detour <= SEED_LENGTH * (stop - start))
            for (int64_t k = start; k < stop; k++) here[kept] = here[k], there[kept++] = there[k];
        before = own;
    }
    return kept;
}

KERNEL(chain_anchors) {
    Array codes = array_argument(call, "codes", U8, 1);
    Array table = array_argument(call, "words", I64, 1);
    Array places = array_argument(call, "places", I64, 1);
    Array starts = array_argument(call, "buckets", I64, 1);
    require(call, table.size == places.size && starts.size > 2, "the arrays do not fit");
    begin_work(call);

    const int64_t *words = table.data, *buckets = starts.data, most = codes.size / SEED_LENGTH;
    int64_t *here = NEW(int64_t, most), *there = NEW(int64_t, most), count = 0;
    int bits = __builtin_ctzll((uint64_t)starts.size - 1);
    /* Three passes, so that the look-ups do not wait for each other. */
    for (int64_t k = 0; k < most; k++) here[k] = hash_at((uint8_t *)codes.data + k * SEED_LENGTH);
    for (int64_t k = 0; k < most; k++)
        there[k] = buckets[(here[k] >> (64 - bits)) + ((int64_t)1 << (bits - 1))];
    for (int64_t k = 0; k < most; k++) {
        int64_t next = there[k];
        while (next < table.size && words[next] < here[k]) next++;
        if (next < table.size && words[next] == here[k]) {
            here[count] = k * SEED_LENGTH + SEED_LENGTH / 2;
            there[count++] = ((int64_t *)places.data)[next] + SEED_LENGTH / 2;
        }
    }
    count = without_detours(here, there, longest_rise(call, here, there, count));
    return_array(call, I64, here, count);
    return_array(call, I64, there, count);
}

KERNEL(mismatch_costs) {
    Array own = array_argument(call, "codes", U8, 1);
    Array other = array_argument(call, "reference", U8, 1);
    Array starts = array_argument(call, "here", I64, 1);
    Array sites = array_argument(call, "there", I64, 1);
    Array costs = array_argument(call, "costs", I64, 2);
    require(call, starts.size == sites.size, "the arrays do not fit");
    begin_work(call);

    const uint8_t *codes = own.data, *reference = other.data;
    const int64_t *here = starts.data, *there = sites.data, count = starts.size;
    int64_t *sums = NEW_ZEROS(int64_t, count + 1);
    for (int64_t k = 0; k <= count; k++) {
        int64_t shift = count ? there[MAX(k - 1, 0)] - here[MAX(k - 1, 0)] : 0;
        int64_t i = MAX(k ? here[k - 1] : 0, -shift);
        int64_t stop = MIN(k < count ? here[k] : own.size, other.size - shift);
        while (i + 8 <= stop && eight(codes + i) == eight(reference + (i + shift))) i += 8;
        for (; i < stop; i++)
            if (codes[i] != reference[i + shift])
                sums[k] +=
                    ((int64_t *)costs.data)[codes[i] * costs.shape[1] + reference[i + shift]];
    }
    return_array(call, I64, sums, count + 1);
}
