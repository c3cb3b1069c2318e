/* The twin of merge_search.py. Sums over the rows of B are tables by slot, so a node costs only as
 * much as A has rows. */
#include "call.h"

#include <stdlib.h>

typedef struct {
    const uint8_t *filled;
    const int64_t *weights, *openings;
    int64_t sites, rows;
} Side;

/* Sums over the rows of B whose latest residue is in this slot or a later one. */
typedef struct {
    /* the weight of all these rows, and of those with a residue in the next column */
    int64_t weight, residues;
    /* the sums of their positive openings, of their negative ones, and of the openings of the rows
     * with a gap in the next column */
    int64_t costs, bonuses, gaps;
} Sums;

typedef struct {
    int64_t score, parent; /* the parent is a place in the trail */
    int32_t order, step;
    const int32_t *shape;
} Candidate;

typedef struct {
    char *data;
    int64_t bytes;
} Buffer;

/* The nodes of one site of B: those of cell i are from starts[i], and in the trail from `first`. */
typedef struct {
    Buffer scores, shapes;
    int64_t *starts, first;
    Sums *sums;
} Layer;

static Side side_argument(Call *call, const char *filled, const char *weights, const char *opens) {
    Array f = array_argument(call, filled, U8, 2), w = array_argument(call, weights, I64, 2);
    Array o = array_argument(call, opens, I64, 2);
    require(call, f.size == w.size && f.size == o.size, "a side's arrays differ in size");
    return (Side){f.data, w.data, o.data, f.shape[0], f.shape[1]};
}

/* Grows the buffer. Returns false if the remaining `budget` does not allow it. */
static bool reserve(Call *call, Buffer *buffer, int64_t bytes, int64_t *budget) {
    if (bytes <= buffer->bytes) return true;
    bytes += bytes / 2;
    if (bytes > *budget) return false;
    char *larger = NEW(char, bytes);
    if (buffer->data) memcpy(larger, buffer->data, buffer->bytes), release(call, buffer->data);
    *budget -= bytes - buffer->bytes;
    *buffer = (Buffer){larger, bytes};
    return true;
}

static void sum_by_slot(Sums *sums, Side b, int64_t j, const int32_t *slots) {
    memset(sums, 0, (2 * j + 3) * sizeof *sums);
    for (int64_t q = 0, at = j * b.rows; q < b.rows; q++, at++) {
        Sums *own = sums + slots[q];
        own->weight += b.weights[at];
        own->costs += MAX(b.openings[at], 0), own->bonuses += MAX(-b.openings[at], 0);
        if (b.filled[at]) own->residues += b.weights[at];
        else own->gaps += b.openings[at];
    }
    for (Sums *own = sums + 2 * j; own > sums; own--) {
        own[-1].weight += own->weight, own[-1].residues += own->residues;
        own[-1].costs += own->costs, own[-1].bonuses += own->bonuses, own[-1].gaps += own->gaps;
    }
}

INLINE int64_t openings(Side a, int64_t i, const int32_t *shape, const Sums *sums, int step) {
    int64_t cost = 0;
    for (int64_t p = 0, at = i * a.rows; p < a.rows; p++, at++) {
        const Sums *own = sums + shape[p];
        if (step != B_ONLY && a.filled[at])
            cost += a.weights[at] * (step == BOTH ? own->gaps : own->costs - own->bonuses);
        else if (step != A_ONLY) cost += a.openings[at] * (sums->residues - own[1].residues);
    }
    return cost;
}

INLINE bool dominates(Side a, int64_t i, const int32_t *leader, const int32_t *other, int64_t lead,
                      const Sums *sums) {
    for (int64_t p = 0, at = i * a.rows; p < a.rows && lead >= 0; p++, at++) {
        if (leader[p] == other[p]) continue;
        const Sums *was = sums + leader[p], *now = sums + other[p];
        lead -= a.weights[at] * MAX(was->costs - now->costs, now->bonuses - was->bonuses);
        lead -= MAX(a.openings[at] * (now[1].weight - was[1].weight), 0);
    }
    return lead >= 0;
}

static int by_score(const void *first, const void *second) {
    const Candidate *x = first, *y = second;
    return x->score != y->score ? (x->score < y->score ? 1 : -1) : x->order - y->order;
}

static void return_path(Call *call, const uint8_t *path, int64_t length, int64_t score,
                        int64_t bound) {
    return_array(call, U8, path, length);
    return_int(call, score);
    return_int(call, bound);
}

KERNEL(search_shapes) {
    Side a = side_argument(call, "a_filled", "a_weights", "a_openings");
    Side b = side_argument(call, "b_filled", "b_weights", "b_openings");
    Array gain_table = array_argument(call, "gains", I64, 3);
    Array ahead_table = array_argument(call, "ahead", I64, 3);
    int64_t floor = int_argument(call, "floor"), width = int_argument(call, "width");
    int64_t budget = int_argument(call, "memory"), bound = floor;
    require(call, gain_table.size == 3 * a.sites * b.sites && ahead_table.size == gain_table.size,
            "the tables do not fit");
    begin_work(call);

    const int64_t *gains = gain_table.data, *ahead = ahead_table.data;
    int32_t *slots = NEW_ZEROS(int32_t, b.rows), *start = NEW_ZEROS(int32_t, a.rows);
    uint8_t *path = NEW(uint8_t, a.sites + b.sites);
    Buffer trail = {0}, candidates = {0}; /* a node's trail is 4 times its parent plus its step */
    Layer layers[2] = {0}, *here = layers, *above = layers + 1;
    for (Layer *layer = layers; layer < layers + 2; layer++)
        layer->starts = NEW_ZEROS(int64_t, a.sites + 1), layer->sums = NEW(Sums, 2 * b.sites + 1);

    for (int64_t j = 0; j < b.sites; j++) {
        Layer *spare = above;
        above = here, here = spare, here->first = above->first + above->starts[a.sites];
        for (int64_t q = 0; j && q < b.rows; q++)
            if (b.filled[(j - 1) * b.rows + q]) slots[q] = 2 * (int32_t)j;
        sum_by_slot(here->sums, b, j, slots);
        for (int64_t i = 0; i < a.sites; i++) {
            int64_t first = here->starts[i], stop = first, left = MAX(i - 1, 0);
            int64_t most = above->starts[i + 1] - above->starts[left] + first - here->starts[left];
            int64_t room = first + most + 1;
            if (!reserve(call, &candidates, (most + 1) * sizeof(Candidate), &budget) ||
                !reserve(call, &trail, (here->first + room) * sizeof(int64_t), &budget) ||
                !reserve(call, &here->scores, room * sizeof(int64_t), &budget) ||
                !reserve(call, &here->shapes, room * a.rows * sizeof(int32_t), &budget)) {
                return_path(call, path, 0, floor, floor - 1);
                return;
            }
            const int64_t *hopes = ahead + 3 * (j * a.sites + i);
            Candidate *found = (Candidate *)candidates.data;
            int32_t count = 0;
            if (!i && !j) found[count++] = (Candidate){0, 0, 0, B_ONLY, start};
            for (int step = i ? BOTH : B_ONLY; step <= B_ONLY; step++) {
                const Layer *from = step == A_ONLY ? here : above;
                int64_t site = i - (step != B_ONLY), cell = (j - (step != A_ONLY)) * a.sites + site;
                for (int64_t node = from->starts[site]; node < from->starts[site + 1]; node++) {
                    const int32_t *shape = (int32_t *)from->shapes.data + node * a.rows;
                    int64_t score = ((int64_t *)from->scores.data)[node] + gains[3 * cell + step];
                    score -= openings(a, site, shape, from->sums, step);
                    if (score + hopes[step] <= floor) continue;
                    found[count] = (Candidate){score, from->first + node, count, step, shape};
                    count++;
                }
            }
            qsort(found, count, sizeof *found, by_score);

            int64_t *scores = (int64_t *)here->scores.data;
            int32_t *shapes = (int32_t *)here->shapes.data;
            for (const Candidate *next = found; next < found + count; next++) {
                int32_t *shape = shapes + stop * a.rows, slot = 2 * j + (next->step == A_ONLY);
                const uint8_t *moved = a.filled + left * a.rows;
                for (int64_t p = 0; p < a.rows; p++)
                    shape[p] = next->step != B_ONLY && moved[p] ? slot : next->shape[p];
                int64_t leader = first;
                while (leader < stop && !dominates(a, i, shapes + leader * a.rows, shape,
                                                   scores[leader] - next->score, here->sums))
                    leader++;
                poll_interrupt(call, (leader - first + 2) * a.rows);
                if (leader < stop) continue;
                if (stop - first < width) {
                    ((int64_t *)trail.data)[here->first + stop] = 4 * next->parent + next->step;
                    scores[stop++] = next->score;
                } else bound = MAX(bound, next->score + hopes[next->step]);
            }
            here->starts[i + 1] = stop;
        }
        poll_interrupt(call, a.sites + j);
    }

    int64_t best = here->starts[a.sites - 1], at = a.sites + b.sites, score = floor;
    if (best < here->starts[a.sites]) {
        const int64_t *steps = (int64_t *)trail.data;
        score = ((int64_t *)here->scores.data)[best];
        for (int64_t node = here->first + best; node; node = steps[node] / 4)
            path[--at] = steps[node] % 4;
    }
    return_path(call, path + at, a.sites + b.sites - at, score, MAX(bound, score));
}
