/* The twin of linkage.py. */
#include <math.h>

#include "call.h"

/* Half of each row lies down a column of the triangle, a cache miss an item: fetch ahead. */
enum { AHEAD = 24 };

typedef struct {
    double *distances;
    int64_t *row_starts;
    int64_t *live, live_count; /* rising, and readable AHEAD past the end */
} Table;

INLINE double *cell(const Table *table, int64_t a, int64_t b) {
    return table->distances + table->row_starts[MIN(a, b)] + MAX(a, b);
}

static int64_t nearest_to(const Table *table, int64_t item) {
    const int64_t *live = table->live;
    int64_t best = live[live[0] == item], at = 0;
    double least = INFINITY;
    for (; live[at] < item; at++) {
        __builtin_prefetch(cell(table, live[at + AHEAD], item));
        double distance = table->distances[table->row_starts[live[at]] + item];
        if (distance < least) least = distance, best = live[at];
    }
    for (at++; at < table->live_count; at++) {
        double distance = table->distances[table->row_starts[item] + live[at]];
        if (distance < least) least = distance, best = live[at];
    }
    return best;
}

KERNEL(link_clusters) {
    Array distances = output_argument(call, "distances", F64, 1);
    int64_t count = int_argument(call, "count");
    double nearest = float_argument(call, "nearest"), farthest = float_argument(call, "farthest");
    bool by_size = int_argument(call, "by_size");
    require(call, count > 0 && distances.size == count * (count - 1) / 2, "wrong count");
    begin_work(call);

    Table table = {distances.data, NEW(int64_t, count), NEW_ZEROS(int64_t, count + AHEAD), count};
    int64_t *live = table.live, *nodes = NEW(int64_t, count), *joins = NEW(int64_t, 2 * count);
    int64_t *chain = NEW(int64_t, count + 1), links = 0;
    double *sizes = NEW(double, count), *heights = NEW(double, count);
    for (int64_t item = 0; item < count; item++) {
        live[item] = nodes[item] = item;
        sizes[item] = 1;
        table.row_starts[item] = item * (2 * count - item - 3) / 2 - 1;
    }

    for (int64_t join = 0; join < count - 1; join++) {
        if (!links) chain[links++] = live[0];
        for (;;) {
            int64_t tip = chain[links - 1], next = nearest_to(&table, tip);
            heights[join] = *cell(&table, tip, next);
            poll_interrupt(call, 4 * table.live_count);
            if (links > 1 && *cell(&table, tip, chain[links - 2]) <= heights[join]) break;
            require(call, links < count, "distances must be numbers");
            chain[links++] = next;
        }
        links -= 2;
        int64_t gone = MIN(chain[links], chain[links + 1]),
                kept = MAX(chain[links], chain[links + 1]);
        joins[2 * join] = nodes[gone];
        joins[2 * join + 1] = nodes[kept];

        double share = by_size ? sizes[gone] / (sizes[gone] + sizes[kept]) : 0.5;
        int64_t remaining = 0;
        for (int64_t at = 0; at < table.live_count; at++) {
            int64_t other = live[at];
            if (other == gone) continue;
            live[remaining++] = other;
            if (other == kept) continue;
            __builtin_prefetch(cell(&table, live[at + AHEAD], gone));
            __builtin_prefetch(cell(&table, live[at + AHEAD], kept));
            double first = *cell(&table, gone, other), second = *cell(&table, kept, other);
            *cell(&table, kept, other) =
                nearest * MIN(first, second) + farthest * MAX(first, second) +
                (1 - nearest - farthest) * (share * first + (1 - share) * second);
        }
        table.live_count = remaining;
        nodes[kept] = count + join;
        sizes[kept] += sizes[gone];
    }
    return_matrix(call, I64, joins, count - 1, 2);
    return_array(call, F64, heights, count - 1);
}
