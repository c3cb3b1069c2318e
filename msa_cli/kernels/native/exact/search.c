/* The twin of search.py. It finds the same optimum with fewer nodes. It drops a node if another at
 * the same place does at least as well whatever follows. It also builds moves a row at a time, and
 * gives up on one as soon as the triples decided so far pass the limit. */
#include <stdlib.h>

#include "estimates.h"

enum {
    MOST_ROWS = 11, /* MAX_ROWS in search.py */
    MOST_PAIRS = 55,
    MOST_TRIPLES = 165,
    OPEN_LAYERS = MOST_ROWS + 1,
    QUEUE = 32
};
static const int64_t NO_LOSS_KNOWN = (int64_t)1 << 62, BARRED = (int64_t)1 << 52;

typedef unsigned __int128 Key;

typedef struct {
    Key places;
    uint64_t in_gap[2]; /* a bit for each pair that is in state A_ONLY, or in B_ONLY */
    int64_t score, loss;
    uint32_t parent, sibling; /* the next node at the same place, counted from 1 */
    uint16_t move;            /* 0 once the node is beaten */
} Node;

typedef struct {
    uint32_t check, node;
} Slot;

typedef struct {
    Node *nodes;
    Slot *slots; /* twice `capacity` of them */
    int64_t count, capacity;
} Layer;

typedef struct __attribute__((packed)) {
    uint32_t parent;
    uint16_t move;
} Trail;

typedef struct {
    int a, b;
    int64_t weight, columns;
    int64_t saves, risks; /* the most that being in a gap can gain, and lose, at the next step */
    const int32_t *suffixes;
} Pair;

typedef struct {
    int rows[3], pairs[3];
    const Span *spans;
    const int32_t *shifts[3];
} Triple;

typedef struct {
    Call *call;
    int rows, pair_count, triple_count, offsets[MOST_ROWS + 1];
    bool natural, is_shifted;
    int64_t lengths[MOST_ROWS], letters, quantum, scale, limit, least_dropped, memory_left;
    const uint8_t *codes[MOST_ROWS], *regrets;
    const int32_t *gaps[MOST_ROWS], *matrix;
    Pair pairs[MOST_PAIRS];
    Triple triples[MOST_TRIPLES]; /* in order of their last row */
    int triples_before[MOST_ROWS + 1];
    uint8_t lane_of[27], lane_after[TRIPLE_STATES][8];
    struct {
        Key places;
        uint64_t in_gap[2], kept;
    } moves[1 << MOST_ROWS];
    Layer layers[OPEN_LAYERS];
    /* New nodes wait here while their places in the layers are fetched into the cache. */
    struct {
        Node node;
        Layer *layer;
    } queue[QUEUE];
    uint64_t queued, inserted;

    /* The fields below describe the node that is being expanded. */
    const Node *node;
    int64_t layer, number, places[MOST_ROWS];
    int64_t gains[MOST_PAIRS][4], shortfalls[MOST_PAIRS][4]; /* by the pair's two bits of a move */
    int64_t losses[MOST_TRIPLES][8];
} Search;

INLINE uint64_t hash_of(Key places) {
    return ((uint64_t)places ^ (uint64_t)(places >> 64) * 0xc2b2ae3d27d4eb4f) * 0x9e3779b97f4a7c15;
}

INLINE uint64_t home_of(const Layer *layer, Key places) {
    return (hash_of(places) >> 32) * 2 * (uint64_t)layer->capacity >> 32;
}

INLINE Slot *slot_of(const Layer *layer, Key places) {
    uint32_t check = (uint32_t)(hash_of(places) >> 32);
    uint64_t size = 2 * (uint64_t)layer->capacity;
    for (uint64_t at = home_of(layer, places);; at = at + 1 < size ? at + 1 : 0) {
        Slot *slot = &layer->slots[at];
        if (!slot->node) slot->check = check;
        if (!slot->node || (slot->check == check && layer->nodes[slot->node - 1].places == places))
            return slot;
    }
}

static bool grow(Search *search, Layer *layer) {
    Call *call = search->call;
    const int64_t each = sizeof(Node) + 2 * sizeof(Slot), capacity = layer->capacity * 3 / 2 + 64;
    if (capacity * each > search->memory_left || capacity > INT32_MAX) {
        search->memory_left = -1;
        return false;
    }
    search->memory_left -= (capacity - layer->capacity) * each;
    Layer larger = {NEW(Node, capacity), NEW_ZEROS(Slot, 2 * capacity), layer->count, capacity};
    for (uint32_t at = 0; at < layer->count; at++) {
        larger.nodes[at] = layer->nodes[at];
        slot_of(&larger, larger.nodes[at].places)->node = at + 1;
        poll_interrupt(call, 16);
    }
    if (layer->capacity) release(call, layer->nodes), release(call, layer->slots);
    *layer = larger;
    return true;
}

/* Whether `one` does at least as well as `other`, at the same place, whatever follows. */
INLINE bool beats(const Search *search, const Node *one, const Node *other) {
    int64_t lead = one->score - other->score;
    uint64_t differ = (one->in_gap[0] ^ other->in_gap[0]) | (one->in_gap[1] ^ other->in_gap[1]);
    for (; differ && lead >= 0; differ &= differ - 1) {
        int pair = __builtin_ctzll(differ);
        lead -=
            search->pairs[pair].saves *
                (int64_t)((other->in_gap[0] | other->in_gap[1]) >> pair & 1) +
            search->pairs[pair].risks * (int64_t)((one->in_gap[0] | one->in_gap[1]) >> pair & 1);
    }
    return lead >= 0;
}

static void insert(Search *search, Layer *layer, Node *node) {
    if (layer->count == layer->capacity && !grow(search, layer)) return;
    Slot *slot = slot_of(layer, node->places);
    Node *vacant = NULL;
    for (uint32_t at = slot->node; at; at = layer->nodes[at - 1].sibling) {
        Node *old = &layer->nodes[at - 1];
        if (old->move && beats(search, old, node)) return;
        if (!old->move || beats(search, node, old)) old->move = 0, vacant = old;
    }
    node->sibling = vacant ? vacant->sibling : slot->node;
    if (!vacant) vacant = &layer->nodes[layer->count], slot->node = (uint32_t)++layer->count;
    *vacant = *node;
}

static void drain(Search *search, uint64_t left) {
    for (; search->queued - search->inserted > left; search->inserted++) {
        int at = search->inserted % QUEUE;
        insert(search, search->queue[at].layer, &search->queue[at].node);
    }
}

INLINE void enqueue(Search *search, Layer *layer, const Node *node) {
    drain(search, QUEUE - 1);
    int at = search->queued++ % QUEUE, halfway = (at + QUEUE / 2) % QUEUE;
    search->queue[at].node = *node, search->queue[at].layer = layer;
    if (layer->capacity) __builtin_prefetch(layer->slots + home_of(layer, node->places));
    if ((layer = search->queue[halfway].layer) && layer->capacity) {
        uint32_t first = layer->slots[home_of(layer, search->queue[halfway].node.places)].node;
        __builtin_prefetch(layer->nodes + first - (first > 0));
    }
}

static void add_successor(Search *search, unsigned move, int64_t loss) {
    const Node *from = search->node;
    Node node = {.places = from->places + search->moves[move].places,
                 .score = from->score,
                 .loss = loss,
                 .parent = (uint32_t)search->number,
                 .move = (uint16_t)move};
    for (int side = 0; side < 2; side++)
        node.in_gap[side] =
            (from->in_gap[side] & search->moves[move].kept) | search->moves[move].in_gap[side];
    for (int p = 0; p < search->pair_count; p++)
        node.score += search->gains[p][(move >> search->pairs[p].a & 1) |
                                       (move >> search->pairs[p].b & 1) << 1];
    enqueue(search,
            &search->layers[(search->layer + __builtin_popcount(move)) % (search->rows + 1)],
            &node);
}

/* Tries row `row` of the move with and without a residue, and adds the loss of the triples that end
 * in that row. */
static void extend_move(Search *search, int row, unsigned move, int64_t loss) {
    int64_t losses[2] = {loss, loss};
    for (int t = search->triples_before[row]; t < search->triples_before[row + 1]; t++) {
        const int *rows = search->triples[t].rows;
        const int64_t *added =
            search->losses[t] + ((move >> rows[0] & 1) | (move >> rows[1] & 1) << 1);
        losses[0] += added[0], losses[1] += added[4];
    }
    for (unsigned bit = 0; bit < 2; bit++) {
        unsigned longer = move | bit << row;
        if (losses[bit] > search->limit)
            search->least_dropped = MIN(search->least_dropped, losses[bit]);
        else if (row + 1 < search->rows) extend_move(search, row + 1, longer, losses[bit]);
        else if (longer) add_successor(search, longer, losses[bit]);
    }
}

INLINE const uint8_t *cell_at(const Search *search, const Triple *triple, int move) {
    if (!triple->spans) return NULL;
    const int64_t *places = search->places, columns = search->pairs[triple->pairs[0]].columns;
    Span span = triple->spans[(places[triple->rows[0]] + (move & 1)) * columns +
                              places[triple->rows[1]] + (move >> 1 & 1)];
    uint32_t along = (uint32_t)(places[triple->rows[2]] + move / 4 - span.first);
    return along < (uint32_t)span.count
               ? search->regrets + ((int64_t)span.start + along) * TRIPLE_LANES
               : NULL;
}

/* Returns a triple's regret after a move. With shifts, it is counted from 0, not from the pairs'
 * own best scores. */
INLINE int64_t regret_at(const Search *search, const Triple *triple, int move, int lane,
                         bool is_shifted) {
    const uint8_t *cell = cell_at(search, triple, move);
    if (!cell) return is_shifted ? BARRED : 0;
    return search->quantum * cell[lane] - (is_shifted ? best_of(cell) : 0);
}

/* What each move of a triple adds to the loss. */
INLINE void cost_moves(Search *search, int t, const int *states, unsigned over, bool is_shifted) {
    const Triple *triple = &search->triples[t];
    const int *rows = triple->rows, *pairs = triple->pairs;
    const int lane =
        search->lane_of[9 * states[pairs[0]] + 3 * states[pairs[1]] + states[pairs[2]]];
    const unsigned barred =
        (over >> rows[0] & 1) | (over >> rows[1] & 1) << 1 | (over >> rows[2] & 1) << 2;
    const int64_t regret = regret_at(search, triple, 0, lane, is_shifted);
    int64_t lost[3][4];
    for (int p = 0; p < 3; p++) {
        const Pair *pair = &search->pairs[pairs[p]];
        for (int bits = 0; bits < 4; bits++)
            lost[p][bits] = is_shifted ? -search->scale * search->gains[pairs[p]][bits]
                                       : search->shortfalls[pairs[p]][bits];
        if (is_shifted)
            lost[p][3] -=
                triple
                    ->shifts[p][search->places[pair->a] * pair->columns + search->places[pair->b]];
    }
#pragma GCC unroll 8
    for (int move = 0; move < 8; move++)
        search->losses[t][move] =
            barred & (unsigned)move
                ? BARRED
                : lost[0][move & 3] + lost[1][(move & 1) | (move >> 1 & 2)] + lost[2][move >> 1] +
                      regret_at(search, triple, move, search->lane_after[lane][move], is_shifted) -
                      regret;
}

static void follow(Search *search, const Node *node) {
    int states[MOST_PAIRS];
    unsigned over = 0;
    for (int row = 0; row < search->rows; row++) {
        int bits = search->offsets[row + 1] - search->offsets[row];
        search->places[row] =
            (int64_t)(node->places >> search->offsets[row]) & (((int64_t)1 << bits) - 1);
        over |= (unsigned)(search->places[row] == search->lengths[row]) << row;
    }
    for (int p = 0; p < search->pair_count; p++) {
        const Pair *pair = &search->pairs[p];
        const int64_t i = search->places[pair->a], j = search->places[pair->b];
        const int32_t *here = pair->suffixes + 3 * (i * pair->columns + j),
                      *below = here + 3 * pair->columns;
        const int state = states[p] =
            (int)((node->in_gap[0] >> p & 1) * A_ONLY + (node->in_gap[1] >> p & 1) * B_ONLY);
        int64_t *gains = search->gains[p], *shortfalls = search->shortfalls[p];
#define STEP(bits, gain, ahead)                                                                    \
    gains[bits] = pair->weight * (gain),                                                           \
    shortfalls[bits] = pair->weight * ((int64_t)here[state] - (ahead)) - gains[bits]
        bool a_left = !(over >> pair->a & 1), b_left = !(over >> pair->b & 1);
        STEP(0, 0, here[search->natural ? state : BOTH]);
        if (a_left) STEP(1, -search->gaps[pair->b][2 * j + (state == A_ONLY)], below[A_ONLY]);
        if (b_left) STEP(2, -search->gaps[pair->a][2 * i + (state == B_ONLY)], here[3 + B_ONLY]);
        if (a_left && b_left)
            STEP(3,
                 search->matrix[search->codes[pair->a][i] * search->letters +
                                search->codes[pair->b][j]],
                 below[3 + BOTH]);
    }
    for (int t = 0; t < search->triple_count; t++)
        if (search->is_shifted) cost_moves(search, t, states, over, true);
        else cost_moves(search, t, states, over, false);
    search->node = node;
    for (unsigned move = 0; move < 4; move++) extend_move(search, 2, move, node->loss);
}

static int by_size(const void *a, const void *b) {
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

/* Returns the loss at which a layer is cut to `width` nodes. `ties` gets how many nodes with
 * exactly that loss may stay. */
static int64_t cutoff_of(Call *call, const Layer *layer, int64_t width, int64_t *ties) {
    *ties = width;
    if (layer->count <= width) return NO_LOSS_KNOWN;
    int64_t *losses = NEW(int64_t, layer->count);
    for (int64_t at = 0; at < layer->count; at++)
        losses[at] = layer->nodes[at].move ? layer->nodes[at].loss : NO_LOSS_KNOWN;
    qsort(losses, (size_t)layer->count, sizeof *losses, by_size);
    int64_t cutoff = losses[width - 1];
    for (*ties = 1; *ties < width && losses[width - 1 - *ties] == cutoff;) ++*ties;
    release(call, losses);
    return cutoff;
}

static void read_space(Call *call, Search *search) {
    const uint8_t *codes = array_argument(call, "codes", U8, 1).data;
    Array offsets = array_argument(call, "offsets", I64, 1),
          matrix = array_argument(call, "matrix", I32, 2);
    const int32_t *gaps = array_argument(call, "gaps", I32, 2).data;
    const int32_t *suffixes = array_argument(call, "suffixes", I32, 2).data;
    const int64_t *weights = array_argument(call, "weights", I64, 1).data, *offset = offsets.data;
    Array spans = array_argument(call, "spans", I32, 2);
    search->regrets = array_argument(call, "regrets", U8, 2).data;
    search->natural = int_argument(call, "natural"),
    search->quantum = int_argument(call, "quantum");
    Array shifts = array_argument(call, "shifts", I32, 1);
    search->is_shifted = shifts.size, search->scale = int_argument(call, "scale");
    search->matrix = matrix.data, search->letters = matrix.shape[1];
    const int rows = search->rows = (int)offsets.size - 1;
    require(call, rows >= 3 && rows <= MOST_ROWS, "too few or too many sequences");

    int64_t saves = 0, risks = 0;
    for (int64_t site = 0; site < offset[rows] + rows; site++) {
        saves = MAX(saves, gaps[2 * site] - gaps[2 * site + 1]);
        risks = MAX(risks, gaps[2 * site + 1] - gaps[2 * site]);
    }
    for (int row = 0; row < rows; row++) {
        search->lengths[row] = offset[row + 1] - offset[row];
        search->codes[row] = codes + offset[row],
        search->gaps[row] = gaps + 2 * (offset[row] + row);
        search->offsets[row + 1] =
            search->offsets[row] + 64 - __builtin_clzll((uint64_t)search->lengths[row] | 1);
        search->triples_before[row + 1] = (row + 1) * row * (row - 1) / 6;
    }
    require(call, search->offsets[rows] <= 128, "the sequences are too long");

    int pair_of[MOST_ROWS][MOST_ROWS];
    for (int a = 0; a < rows; a++)
        for (int b = a + 1; b < rows; b++) {
            int p = pair_of[a][b] = search->pair_count++;
            search->pairs[p] = (Pair){a,
                                      b,
                                      weights[p],
                                      search->lengths[b] + 1,
                                      weights[p] * saves,
                                      weights[p] * risks,
                                      suffixes};
            suffixes += 3 * (search->lengths[a] + 1) * (search->lengths[b] + 1);
        }
    const Span *span = spans.size ? spans.data : NULL;
    const int32_t *shift = shifts.data;
    for (int a = 0; a < rows; a++)
        for (int b = a + 1; b < rows; b++)
            for (int c = b + 1; c < rows; c++, search->triple_count++) {
                Triple *triple = &search->triples[search->triples_before[c] + b * (b - 1) / 2 + a];
                *triple =
                    (Triple){{a, b, c}, {pair_of[a][b], pair_of[a][c], pair_of[b][c]}, span, {0}};
                for (int p = 0; p < 3 && shifts.size; p++) {
                    const Pair *pair = &search->pairs[triple->pairs[p]];
                    triple->shifts[p] = shift;
                    shift += (search->lengths[pair->a] + 1) * pair->columns;
                }
                if (span) span += (search->lengths[a] + 1) * (search->lengths[b] + 1);
            }
}

static void tabulate_moves(Search *search) {
    for (int lane = 0; lane < TRIPLE_STATES; lane++) {
        const uint8_t *states = PAIR_STATES[lane];
        search->lane_of[9 * states[0] + 3 * states[1] + states[2]] = (uint8_t)lane;
        for (int move = 0; move < 8; move++)
            search->lane_after[lane][move] = (uint8_t)lane_after(lane, move, search->natural);
    }
    for (int move = 1; move < 1 << search->rows; move++) {
        for (int row = 0; row < search->rows; row++)
            search->moves[move].places += (Key)(move >> row & 1) << search->offsets[row];
        for (int p = 0; p < search->pair_count; p++) {
            int step = step_of(move >> search->pairs[p].a & 1, move >> search->pairs[p].b & 1);
            search->moves[move].in_gap[0] |= (uint64_t)(step == A_ONLY) << p;
            search->moves[move].in_gap[1] |= (uint64_t)(step == B_ONLY) << p;
            search->moves[move].kept |= (uint64_t)(step == NEITHER && search->natural) << p;
        }
    }
}

KERNEL(search_layers) {
    Search *search = NEW_ZEROS(Search, 1);
    read_space(call, search);
    search->call = call, search->least_dropped = NO_LOSS_KNOWN;
    search->limit = MIN(int_argument(call, "limit"), BARRED / 2);
    search->memory_left = int_argument(call, "memory");
    const int64_t width = int_argument(call, "width");
    begin_work(call);
    tabulate_moves(search);

    int64_t last = 0, followed = 0, best_loss = NO_LOSS_KNOWN, best = 0;
    for (int row = 0; row < search->rows; row++) last += search->lengths[row];
    Trail **trails = NEW(Trail *, last + 1);
    Node start = {.move = 1};
    for (int t = 0; t < search->triple_count; t++)
        start.loss += regret_at(search, &search->triples[t], 0, 0, search->is_shifted);
    for (int p = 0; p < search->pair_count && search->is_shifted; p++)
        start.loss += (search->rows - 2) * search->scale * search->pairs[p].weight *
                      search->pairs[p].suffixes[BOTH];
    if (start.loss < BARRED / 2) insert(search, &search->layers[0], &start);

    for (; search->layer <= last && search->memory_left >= 0; search->layer++) {
        Layer *layer = &search->layers[search->layer % (search->rows + 1)];
        int64_t ties, cutoff = cutoff_of(call, layer, width, &ties),
                      kept = MIN(layer->count, width);
        Trail *trail = trails[search->layer] = NEW(Trail, kept);
        search->memory_left -= kept * (int64_t)sizeof(Trail);
        search->number = 0;
        for (int64_t at = 0; at < layer->count && search->memory_left >= 0; at++) {
            const Node *node = &layer->nodes[at];
            if (!node->move) continue;
            if (node->loss > cutoff || (node->loss == cutoff && ties-- <= 0)) {
                search->least_dropped = MIN(search->least_dropped, node->loss);
                continue;
            }
            trail[search->number] = (Trail){node->parent, node->move};
            if (search->layer < last) follow(search, node), followed++;
            else if (node->loss < best_loss) best_loss = node->loss, best = search->number;
            search->number++;
            poll_interrupt(call, 32 * search->triple_count);
        }
        drain(search, 0);
        if (layer->count) memset(layer->slots, 0, 2 * (size_t)layer->capacity * sizeof(Slot));
        layer->count = 0;
    }

    int32_t *end = NEW(int32_t, last) + last, *moves = end;
    for (int64_t layer = last; layer && best_loss < NO_LOSS_KNOWN;
         layer -= __builtin_popcount((unsigned)*moves)) {
        *--moves = trails[layer][best].move;
        best = trails[layer][best].parent;
    }
    bool ran_out = search->memory_left < 0;
    return_array(call, I32, moves, ran_out ? 0 : end - moves);
    return_int(call, best_loss);
    return_int(call, ran_out ? 0 : MIN(search->least_dropped, best_loss));
    return_int(call, ran_out ? -1 : followed);
}
