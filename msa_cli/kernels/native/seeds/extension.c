/* The twins of extension.py. */
#include <stdlib.h>

#include "vector.h"

enum { WALL = 255, MATCH = 2, MISMATCH = -3, GAP_OPEN = 8 };
enum { GAPLESS_DROP = 20, GAPPED_DROP = 70, TILE = 160, ENOUGH_GAIN = 40, MAX_BACK = 20000 };
enum { STRIDE_INSIDE = 8, MAX_RIVALS = 4, MAX_COPIES = 8 };
enum { WIDTH = LANES(int32_t), STRIDE = TILE + 16, NOTHING = -(1 << 20), BATCH = 32 };

typedef struct {
    uint64_t mask;
    int span, shift;
} Seed;

static Seed seed_of(Call *call, int64_t bits) {
    uint64_t mask = (uint64_t)int_argument(call, "mask");
    require(call, mask && mask >> 62 == 0 && 0 < bits && bits < 31, "a bad mask or table size");
    return (Seed){mask, (65 - __builtin_clzll(mask)) / 2, 64 - (int)bits};
}

INLINE uint64_t hash_of(uint64_t bases, Seed spaced) {
    return (bases & spaced.mask) * 0x9E3779B97F4A7C15u >> spaced.shift;
}

KERNEL(index_seeds) {
    Array codes = array_argument(call, "codes", U8, 1);
    int64_t bits = int_argument(call, "bits"), step = int_argument(call, "step");
    Seed spaced = seed_of(call, bits);
    require(call, step > 0, "the step must be positive");
    begin_work(call);
    const uint8_t *code = codes.data;
    int64_t slots = (codes.size + step - 1) / step;
    int32_t *table = NEW_ZEROS(int32_t, (int64_t)1 << bits), *earlier = NEW_ZEROS(int32_t, slots);
    uint64_t bases = 0;
    for (int64_t at = 0, plain = 0, slot = 0; at < codes.size; at++) {
        bases = bases << 2 | (code[at] & 3), plain = code[at] < 4 ? plain + 1 : 0;
        if (at < slot * step) continue;
        if (plain >= spaced.span) {
            int32_t *last = table + hash_of(bases, spaced);
            earlier[slot] = *last, *last = (int32_t)at;
        }
        slot++;
        if (at % 65536 == 0) poll_interrupt(call, 65536);
    }
    return_array(call, I32, table, (int64_t)1 << bits);
    return_array(call, I32, earlier, slots);
}

/* Two sequences, read from here on in one direction; `room` limits the query. */
typedef struct {
    const uint8_t *a, *b;
    int64_t direction, room;
} Way;

INLINE int base_score(uint8_t a, uint8_t b) {
    return ((a | b) < 4) * (MISMATCH + (a == b) * (MATCH - MISMATCH));
}

INLINE void move_on(Way *way, int64_t in_a, int64_t in_b) {
    way->a += in_a * way->direction, way->b += in_b * way->direction, way->room -= in_b;
}

static int64_t gapless(Way way, int64_t *length) {
    int64_t best = 0, total = 0, reached = 0;
    for (int64_t at = 0; at < way.room && best - total <= GAPLESS_DROP; at++) {
        uint8_t a = way.a[at * way.direction], b = way.b[at * way.direction];
        if ((a | b) == WALL) break;
        total += base_score(a, b);
        reached = total > best ? at + 1 : reached, best = MAX(best, total);
    }
    *length = reached;
    return best;
}

typedef struct {
    int32_t cells[TILE + 1][STRIDE], scores[5][STRIDE], down[STRIDE], along[STRIDE], b[STRIDE];
} Tile;

/* Fills rows until enough is gained or lost. Returns the best score, at row i and column j. */
static int32_t fill(Tile *tile, Way way, int *i, int *j) {
    int m = 0;
    memset(tile->b, 0, sizeof tile->b);
    for (; m < MIN(TILE, way.room) && way.b[m * way.direction] != WALL; m++)
        tile->b[m + 1] = way.b[m * way.direction];
    for (int at = 0; at <= m; at += WIDTH) {
        vi32 b = load_i32(tile->b + at), along = load_i32(tile->along + at);
        for (int letter = 0; letter < 5; letter++) {
            vi32 score = SELECT(b == letter, splat_i32(MATCH), splat_i32(MISMATCH));
            score &= (b | letter) < 4;
            store_i32(tile->scores[letter] + at, SELECT(along > m, splat_i32(NOTHING), score));
        }
        store_i32(tile->down + at, splat_i32(NOTHING));
        store_i32(tile->cells[0] + at, (-GAP_OPEN - along) & (along > 0));
    }
    int32_t best = *i = *j = 0;
    for (int row = 1; row <= TILE && way.a[(row - 1) * way.direction] != WALL; row++) {
        const int32_t *scores = tile->scores[MIN(way.a[(row - 1) * way.direction], 4)];
        vi32 last = splat_i32(NOTHING), running = last, highests = last;
        for (int at = 0; at <= m; at += WIDTH) {
            vi32 above = load_i32(tile->cells[row - 1] + at), along = load_i32(tile->along + at);
            vi32 down = max_i32(load_i32(tile->down + at), above - GAP_OPEN) - 1;
            vi32 cell = max_i32(down, shift_in_i32(above, last) + load_i32(scores + at));
            vi32 within = running_max_i32(cell + along), across = max_i32(within, running);
            store_i32(tile->down + at, down);
            store_i32(tile->cells[row] + at, max_i32(cell, across - GAP_OPEN - along));
            running = max_i32(running, splat_last_i32(within));
            highests = max_i32(highests, cell), last = above;
        }
        int32_t highest = running_max_i32(highests)[WIDTH - 1];
        if (highest > best) best = highest, *i = row;
        if (best >= ENOUGH_GAIN || highest < best - GAPPED_DROP) break;
    }
    while (tile->cells[*i][*j] != best) ++*j;
    return best;
}

static void reverse(uint8_t *steps, int64_t count) {
    for (int64_t low = 0, high = count - 1; low < high; low++, high--) {
        uint8_t step = steps[low];
        steps[low] = steps[high], steps[high] = step;
    }
}

static uint8_t *trace(const Tile *tile, Way way, int i, int j, uint8_t *path) {
    uint8_t *end = path;
    while (i || j) {
        int32_t cell = tile->cells[i][j];
        int gap = 1;
        if (i && j &&
            cell == tile->cells[i - 1][j - 1] + base_score(way.a[(i - 1) * way.direction],
                                                           way.b[(j - 1) * way.direction])) {
            *end++ = BOTH, i--, j--;
            continue;
        }
        for (;; gap++) {
            if (gap <= i && cell == tile->cells[i - gap][j] - GAP_OPEN - gap) {
                memset(end, A_ONLY, (size_t)gap), i -= gap;
                break;
            }
            if (gap <= j && cell == tile->cells[i][j - gap] - GAP_OPEN - gap) {
                memset(end, B_ONLY, (size_t)gap), j -= gap;
                break;
            }
        }
        end += gap;
    }
    reverse(path, end - path);
    return end;
}

/* Moves the way to the end of the match, adds to its score, and returns the end of the path. */
static uint8_t *extend(Call *call, Tile *tile, Way *way, uint8_t *path, int64_t *score) {
    for (int32_t gain = 1; gain;) {
        int64_t length;
        int i, j;
        *score += gapless(*way, &length);
        memset(path, BOTH, (size_t)length);
        move_on(way, length, length);
        *score += gain = fill(tile, *way, &i, &j);
        path = trace(tile, *way, i, j, path + length);
        move_on(way, i, j);
        poll_interrupt(call, length + TILE * TILE / 4);
    }
    return path;
}

typedef struct {
    int32_t *items;
    int64_t count, capacity;
} List;

static void append(Call *call, List *list, int64_t item) {
    if (list->count == list->capacity) {
        int32_t *larger = NEW(int32_t, list->capacity *= 2);
        memcpy(larger, list->items, (size_t)list->count * sizeof(int32_t));
        release(call, list->items);
        list->items = larger;
    }
    list->items[list->count++] = (int32_t)item;
}

static void add_segments(Call *call, List *segments, const uint8_t *path, const uint8_t *end,
                         int64_t in_target, int64_t in_query) {
    while (path < end) {
        const uint8_t *first = path;
        while (path < end && *path == *first) path++;
        if (*first == BOTH)
            append(call, segments, in_target), append(call, segments, in_query),
                append(call, segments, path - first);
        in_target += (*first != B_ONLY) * (path - first);
        in_query += (*first != A_ONLY) * (path - first);
    }
}

INLINE bool same_seed(const uint8_t *a, const uint8_t *b, uint64_t mask) {
    for (; mask; mask >>= 2, a--, b--)
        if (mask & 3 && *a != *b) return false;
    return true;
}

/* The segments of a match that the search has not passed yet. */
typedef struct {
    int64_t next, stop;
} Rival;

/* Drops the rivals that are over. Returns whether the hit may start another. */
static bool is_new(Rival *rivals, int *count, const int32_t *segments, int64_t in_target,
                   int64_t in_query) {
    bool apart = true;
    for (int k = *count - 1; k >= 0; k--) {
        int64_t at = rivals[k].next;
        while (at < rivals[k].stop && segments[at + 1] + segments[at + 2] <= in_query) at += 3;
        rivals[k].next = at;
        if (at == rivals[k].stop) rivals[k] = rivals[--*count];
        else apart &= llabs(segments[at] - segments[at + 1] - in_target + in_query) > TILE;
    }
    return apart && *count < MAX_RIVALS;
}

KERNEL(extend_seeds) {
    Array references = array_argument(call, "reference", U8, 1);
    Array queries = array_argument(call, "query", U8, 1);
    Array tables = array_argument(call, "table", I32, 1);
    Array earliers = array_argument(call, "earlier", I32, 1);
    int64_t step = int_argument(call, "step");
    require(call, step > 0 && earliers.size * step >= references.size, "the index does not fit");
    Seed spaced = seed_of(call, tables.size ? 63 - __builtin_clzll((uint64_t)tables.size) : 0);
    int64_t gapless_cutoff = int_argument(call, "gapless_cutoff");
    int64_t cutoff = int_argument(call, "cutoff");
    const uint8_t *reference = references.data, *query = queries.data;
    require(call,
            references.size && queries.size &&
                (reference[0] & reference[references.size - 1] & query[0] &
                 query[queries.size - 1]) == WALL,
            "the sequences must lie between walls");
    begin_work(call);

    const int32_t *table = tables.data, *earlier = earliers.data;
    uint8_t *path = NEW(uint8_t, references.size + queries.size);
    Tile *tile = NEW(Tile, 1);
    for (int at = 0; at < STRIDE; at++) tile->along[at] = at;
    List segments = {NEW(int32_t, 64), 0, 64}, matches = {NEW(int32_t, 64), 0, 64};
    Rival rivals[MAX_RIVALS];
    int rival_count = 0;
    uint64_t bases = 0;
    for (int64_t at = 0, plain = 0, resume = 0, furthest = 0; at < queries.size;) {
        /* A batch at a time, so that the misses of the cache overlap. */
        int64_t positions[BATCH], slots[BATCH], count = 0;
        for (; at < queries.size && count < BATCH; at++) {
            bases = bases << 2 | (query[at] & 3), plain = query[at] < 4 ? plain + 1 : 0;
            if (plain < spaced.span || (at < furthest && at % STRIDE_INSIDE)) continue;
            positions[count] = at, slots[count] = (int64_t)hash_of(bases, spaced);
            __builtin_prefetch(table + slots[count++]);
        }
        int32_t copies[BATCH][MAX_COPIES + 1];
        for (int64_t k = 0; k < count; k++) copies[k][0] = table[slots[k]], copies[k][MAX_COPIES] = 0;
        for (int copy = 1, any = 1; copy < MAX_COPIES && any; copy++) {
            any = 0;
            for (int64_t k = 0; k < count; k++) {
                int32_t last = copies[k][copy - 1];
                __builtin_prefetch(reference + last);
                any |= copies[k][copy] = earlier[step == 1 ? last : last / step];
            }
        }
        poll_interrupt(call, 8 * BATCH);
        for (int64_t k = 0, copy = 0; k < count;) {
            int64_t in_query = positions[k], in_target = copies[k][copy++], length, score = 0;
            if (!in_target || in_query < resume ||
                (in_query < furthest && in_query % STRIDE_INSIDE)) {
                k++, copy = 0;
                continue;
            }
            if (!is_new(rivals, &rival_count, segments.items, in_target, in_query)) continue;
            if (!same_seed(reference + in_target, query + in_query, spaced.mask)) continue;
            Way behind = {reference + in_target, query + in_query, -1,
                          MAX(in_query - furthest, 0) + MAX_BACK};
            Way ahead = {reference + in_target + 1, query + in_query + 1, 1, queries.size};
            if (gapless(behind, &length) + gapless(ahead, &length) < gapless_cutoff) continue;
            uint8_t *middle = extend(call, tile, &behind, path, &score);
            reverse(path, middle - path);
            uint8_t *end = extend(call, tile, &ahead, middle, &score);
            if (score < cutoff) {
                resume = ahead.b - query;
                continue;
            }
            int64_t first = segments.count;
            add_segments(call, &segments, path, end, behind.a + 1 - reference,
                         behind.b + 1 - query);
            rivals[rival_count++] = (Rival){first, segments.count};
            furthest = MAX(furthest, ahead.b - query);
            append(call, &matches, segments.count / 3), append(call, &matches, score);
        }
    }
    return_matrix(call, I32, segments.items, segments.count / 3, 3);
    return_matrix(call, I32, matches.items, matches.count / 2, 2);
}
