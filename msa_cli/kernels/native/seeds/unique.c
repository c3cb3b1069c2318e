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
static int64_t longest_rise(Call *call, int64_t *in_query, int64_t *in_target, int64_t count) {
    int64_t *lowest = NEW(int64_t, count), *ranks = NEW(int64_t, count), size = 0;
    for (int64_t k = 0; k < count; k++) {
        int64_t low = size && lowest[size - 1] < in_target[k] ? size : 0, high = size;
        while (low < high) {
            int64_t middle = (low + high) / 2;
            if (lowest[middle] < in_target[k]) low = middle + 1;
            else high = middle;
        }
        lowest[low] = in_target[k], ranks[k] = low, size += low == size;
    }
    if (size == count) return count;
    int64_t *chain = lowest;
    for (int64_t k = count - 1, rank = size - 1; rank >= 0; k--)
        if (ranks[k] == rank) chain[rank--] = k;
    for (int64_t k = 0; k < size; k++)
        in_query[k] = in_query[chain[k]], in_target[k] = in_target[chain[k]];
    return size;
}

static int64_t without_detours(int64_t *in_query, int64_t *in_target, int64_t count) {
    int64_t kept = 0, before = 0;
    for (int64_t start = 0, stop = 0; start < count; start = stop) {
        int64_t own = in_target[start] - in_query[start];
        while (stop < count && in_target[stop] - in_query[stop] == own) stop++;
        if (stop - start == count) return count;
        int64_t after = stop < count ? in_target[stop] - in_query[stop] : before;
        if (!start) before = after;
        int64_t detour = llabs(own - before) + llabs(own - after) - llabs(after - before);
        if (stop - start > MAX_DOUBTFUL || detour <= SEED_LENGTH * (stop - start))
            for (int64_t k = start; k < stop; k++)
                in_query[kept] = in_query[k], in_target[kept++] = in_target[k];
        before = own;
    }
    return kept;
}

KERNEL(chain_unique_seeds) {
    Array codes = array_argument(call, "codes", U8, 1);
    Array table = array_argument(call, "kmers", I64, 1);
    Array positions = array_argument(call, "positions", I64, 1);
    Array starts = array_argument(call, "buckets", I64, 1);
    require(call, table.size == positions.size && starts.size > 2, "the arrays do not fit");
    begin_work(call);

    const int64_t *kmers = table.data, *buckets = starts.data, most = codes.size / SEED_LENGTH;
    int64_t *in_query = NEW(int64_t, most), *in_target = NEW(int64_t, most), count = 0;
    int bits = __builtin_ctzll((uint64_t)starts.size - 1);
    /* Three passes, so that the look-ups do not wait for each other. */
    for (int64_t k = 0; k < most; k++)
        in_query[k] = hash_at((uint8_t *)codes.data + k * SEED_LENGTH);
    for (int64_t k = 0; k < most; k++)
        in_target[k] = buckets[(in_query[k] >> (64 - bits)) + ((int64_t)1 << (bits - 1))];
    for (int64_t k = 0; k < most; k++) {
        int64_t next = in_target[k];
        while (next < table.size && kmers[next] < in_query[k]) next++;
        if (next < table.size && kmers[next] == in_query[k]) {
            in_query[count] = k * SEED_LENGTH + SEED_LENGTH / 2;
            in_target[count++] = ((int64_t *)positions.data)[next] + SEED_LENGTH / 2;
        }
    }
    count = without_detours(in_query, in_target, longest_rise(call, in_query, in_target, count));
    return_array(call, I64, in_query, count);
    return_array(call, I64, in_target, count);
}

KERNEL(mismatch_costs) {
    Array own = array_argument(call, "codes", U8, 1);
    Array other = array_argument(call, "reference", U8, 1);
    Array starts = array_argument(call, "in_query", I64, 1);
    Array sites = array_argument(call, "in_target", I64, 1);
    Array costs = array_argument(call, "costs", I64, 2);
    require(call, starts.size == sites.size, "the arrays do not fit");
    begin_work(call);

    const uint8_t *codes = own.data, *reference = other.data;
    const int64_t *in_query = starts.data, *in_target = sites.data, count = starts.size;
    int64_t *sums = NEW_ZEROS(int64_t, count + 1);
    for (int64_t k = 0; k <= count; k++) {
        int64_t shift = count ? in_target[MAX(k - 1, 0)] - in_query[MAX(k - 1, 0)] : 0;
        int64_t i = MAX(k ? in_query[k - 1] : 0, -shift);
        int64_t stop = MIN(k < count ? in_query[k] : own.size, other.size - shift);
        while (i + 8 <= stop && eight(codes + i) == eight(reference + (i + shift))) i += 8;
        for (; i < stop; i++)
            if (codes[i] != reference[i + shift])
                sums[k] +=
                    ((int64_t *)costs.data)[codes[i] * costs.shape[1] + reference[i + shift]];
    }
    return_array(call, I64, sums, count + 1);
}
