/* The twin of joining.py. */
#include <math.h>

#include "vector.h"

/* Walking down a column of the triangle costs a cache miss an item: fetch ahead. */
enum { AHEAD = 24 };

typedef struct {
    int64_t count;
    double **rows; /* rows[i][j - i - 1] for j > i */
    double *totals, *means, *bounds;
    double *to_kept; /* by slot, the distances to the newest node */
} Table;

INLINE double *cell(const Table *table, int64_t a, int64_t b) {
    return table->rows[MIN(a, b)] + (MAX(a, b) - MIN(a, b) - 1);
}

static double least_difference(const double *a, const double *b, int64_t size) {
    enum { WIDTH = LANES(double), CHAINS = 4 };
    vf64 lows[CHAINS];
    for (int k = 0; k < CHAINS; k++) lows[k] = splat_f64(INFINITY);
    int64_t at = 0;
    while (at + CHAINS * WIDTH <= size)
        for (int k = 0; k < CHAINS; k++, at += WIDTH) {
            vf64 difference = load_f64(a + at) - load_f64(b + at);
            lows[k] = SELECT(difference < lows[k], difference, lows[k]);
        }
    for (int k = 1; k < CHAINS; k++) lows[0] = SELECT(lows[k] < lows[0], lows[k], lows[0]);
    double least = INFINITY;
    for (int lane = 0; lane < WIDTH; lane++) least = MIN(least, lows[0][lane]);
    for (; at < size; at++) least = MIN(least, a[at] - b[at]);
    return least;
}

static int64_t place_of_least(const double *a, const double *b, int64_t size) {
    double least = least_difference(a, b, size);
    int64_t at = 0;
    while (at < size - 1 && a[at] - b[at] != least) at++;
    return at;
}

static double search(Call *call, Table *table, int64_t slot) {
    int64_t size = table->count - slot - 1;
    table->bounds[slot] = least_difference(table->rows[slot], table->means + slot + 1, size);
    poll_interrupt(call, size);
    return table->bounds[slot] - table->means[slot];
}

static int64_t best_row(Call *call, Table *table, int64_t first) {
    const double *bounds = table->bounds, *means = table->means;
    int64_t last = table->count - 1;
    int64_t best = first + place_of_least(bounds + first, means + first, last - first);
    double least = search(call, table, best);
    for (int64_t slot = first; slot < last; slot++) {
        if (bounds[slot] - means[slot] >= least) continue;
        double found = search(call, table, slot);
        if (found < least) best = slot, least = found;
    }
    return best;
}

static void join(Call *call, Table *table, int64_t first, int64_t gone, int64_t kept) {
    int64_t count = table->count, live = count - first;
    double *totals = table->totals, *means = table->means, *bounds = table->bounds;
    double *to_kept = table->to_kept, *from_first = table->rows[first];
    double apart = *cell(table, gone, kept), rise = -INFINITY;
    for (int64_t other = first; other < count; other++) {
        if (other == gone || other == kept) continue;
        if (other + AHEAD < gone) __builtin_prefetch(cell(table, other + AHEAD, gone));
        if (other + AHEAD < kept) __builtin_prefetch(cell(table, other + AHEAD, kept));
        double *old = cell(table, gone, other), *new = cell(table, kept, other);
        double both = *old + *new;
        *new = to_kept[other] = (both - apart) / 2;
        if (other > first) *old = from_first[other - first - 1];
        totals[other] -= (both + apart) / 2;
        double mean = totals[other] / (double)(live - 3);
        rise = MAX(rise, mean - means[other]);
        means[other] = mean;
    }
    totals[kept] = (totals[gone] + totals[kept] - (double)live * apart) / 2;
    means[kept] = totals[kept] / (double)(live - 3);
    *cell(table, gone, kept) = to_kept[first];
    totals[gone] = totals[first];
    means[gone] = means[first];

    for (int64_t slot = first + 1; slot < count; slot++) bounds[slot] -= rise;
    for (int64_t slot = first + 1; slot < gone; slot++)
        bounds[slot] = MIN(bounds[slot], from_first[slot - first - 1] - means[gone]);
    for (int64_t slot = first + 1; slot < kept; slot++)
        bounds[slot] = MIN(bounds[slot], to_kept[slot] - means[kept]);
    if (gone > first) search(call, table, gone);
    search(call, table, kept);
    poll_interrupt(call, 8 * live);
}

KERNEL(join_neighbours) {
    Array distances = output_argument(call, "distances", F64, 1);
    int64_t count = int_argument(call, "count");
    require(call, count > 2 && distances.size == count * (count - 1) / 2, "wrong count");
    begin_work(call);

    Table table = {count,
                   NEW(double *, count),
                   NEW_ZEROS(double, count),
                   NEW(double, count),
                   NEW(double, count),
                   NEW_ZEROS(double, count)};
    int64_t root = 2 * count - 3, *nodes = NEW(int64_t, count), *parents = NEW(int64_t, root + 1);
    double *lengths = NEW_ZEROS(double, root + 1), *row = distances.data;
    for (int64_t slot = 0; slot < count; row += count - ++slot) {
        double sum = 0;
        for (int64_t at = 0; at < count - slot - 1; at++) {
            sum += row[at];
            table.totals[slot + 1 + at] += row[at];
        }
        table.totals[slot] += sum;
        table.means[slot] = table.totals[slot] / (double)(count - 2);
        table.bounds[slot] = -INFINITY;
        table.rows[slot] = row;
        nodes[slot] = slot;
    }

    for (int64_t first = 0; first < count - 3; first++) {
        int64_t gone = best_row(call, &table, first), kept = gone + 1;
        kept += place_of_least(table.rows[gone], table.means + kept, count - kept);
        double apart = *cell(&table, gone, kept);
        parents[nodes[gone]] = parents[nodes[kept]] = count + first;
        lengths[nodes[gone]] = (apart + (table.means[gone] - table.means[kept])) / 2;
        lengths[nodes[kept]] = apart - lengths[nodes[gone]];
        join(call, &table, first, gone, kept);
        nodes[kept] = count + first;
        nodes[gone] = nodes[first];
    }
    const int64_t *last = nodes + count - 3;
    const double *rest = table.rows[count - 3], ab = rest[0], ac = rest[1], bc = rest[2];
    parents[last[0]] = parents[last[1]] = parents[last[2]] = root;
    parents[root] = -1;
    lengths[last[0]] = (ab + ac - bc) / 2;
    lengths[last[1]] = (ab + bc - ac) / 2;
    lengths[last[2]] = (ac + bc - ab) / 2;
    return_array(call, I64, parents, root + 1);
    return_array(call, F64, lengths, root + 1);
}
