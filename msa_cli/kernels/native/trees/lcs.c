/* The twin of lcs.py: a pattern in each lane, 32 of its positions in each word. */
#include "vector.h"

enum { WORD = 32, WIDTH = LANES(uint32_t), GROUP = 4 };

INLINE vu32 count_bits(vu32 bits) {
    bits -= (bits >> 1) & 0x55555555;
    bits = (bits & 0x33333333) + ((bits >> 2) & 0x33333333);
    bits = (bits + (bits >> 4)) & 0x0f0f0f0f;
    bits += bits >> 8;
    return (bits + (bits >> 16)) & 63;
}

/* Runs `count` machine words, held in registers, past the text. `carries` links them to the next
 * group. */
INLINE vu32 sweep(const vu32 *masks, const int count, const bool linked, const uint8_t *text,
                  int64_t length, vu32 *carries) {
    vu32 bits[GROUP], total = {0};
    for (int word = 0; word < count; word++) bits[word] = splat_u32(UINT32_MAX);
    for (int64_t step = 0; step < length; step++) {
        const vu32 *mask = masks + text[step] * GROUP;
        vu32 carry = linked ? carries[step] : (vu32){0};
        for (int word = 0; word < count; word++) {
            vu32 old = bits[word], matched = old & mask[word], sum = old + carry + matched;
            carry = (matched | (old & ~sum)) >> (WORD - 1);
            bits[word] = sum | (old & ~mask[word]);
        }
        if (count == GROUP) carries[step] = carry;
    }
    for (int word = 0; word < count; word++) total += count_bits(~bits[word]);
    return total;
}

INLINE vu32 sweep_group(const vu32 *masks, int64_t words_left, const bool linked,
                        const uint8_t *text, int64_t length, vu32 *carries) {
    switch (words_left) {
    case 1: return sweep(masks, 1, linked, text, length, carries);
    case 2: return sweep(masks, 2, linked, text, length, carries);
    case 3: return sweep(masks, 3, linked, text, length, carries);
    default: return sweep(masks, GROUP, linked, text, length, carries);
    }
}

static int64_t longest(const int64_t *offsets, const int64_t *rows, int64_t count) {
    int64_t most = 0;
    for (int64_t index = 0; index < count; index++)
        most = MAX(most, offsets[rows[index] + 1] - offsets[rows[index]]);
    return most;
}

static int letters_used(const uint8_t *codes, const int64_t *offsets, Array rows) {
    uint8_t most = 0;
    for (const int64_t *row = rows.data, *end = row + rows.size; row < end; row++)
        for (int64_t at = offsets[*row]; at < offsets[*row + 1]; at++) most = MAX(most, codes[at]);
    return most + 1;
}

KERNEL(lcs_lengths) {
    const uint8_t *codes = array_argument(call, "codes", U8, 1).data;
    const int64_t *offsets = array_argument(call, "offsets", I64, 1).data;
    Array patterns = array_argument(call, "patterns", I64, 1);
    Array texts = array_argument(call, "texts", I64, 1);
    begin_work(call);

    int pattern_letters = letters_used(codes, offsets, patterns);
    int text_letters = letters_used(codes, offsets, texts);
    int64_t group_size = MAX(pattern_letters, text_letters) * GROUP;
    int32_t *lengths = NEW(int32_t, patterns.size * texts.size);
    vu32 *carries = NEW(vu32, longest(offsets, texts.data, texts.size));

    for (int64_t first = 0; first < patterns.size; first += WIDTH) {
        const int64_t *rows = (const int64_t *)patterns.data + first;
        int64_t lanes = MIN(WIDTH, patterns.size - first);
        int64_t words = longest(offsets, rows, lanes) / WORD + 1;
        vu32 *masks = NEW_ZEROS(vu32, (words / GROUP + 1) * group_size);
        for (int lane = 0; lane < lanes; lane++)
            for (int64_t at = 0; at < offsets[rows[lane] + 1] - offsets[rows[lane]]; at++) {
                int64_t word = at / WORD, letter = codes[offsets[rows[lane]] + at];
                masks[word / GROUP * group_size + letter * GROUP + word % GROUP][lane] |=
                    1u << at % WORD;
            }
        for (int64_t place = 0; place < texts.size; place++) {
            int64_t row = ((const int64_t *)texts.data)[place];
            const uint8_t *text = codes + offsets[row];
            int64_t length = offsets[row + 1] - offsets[row];
            vu32 total = sweep_group(masks, words, false, text, length, carries);
            for (int64_t word = GROUP; word < words; word += GROUP) {
                total += sweep_group(masks + word / GROUP * group_size, words - word, true, text,
                                     length, carries);
                poll_interrupt(call, length * GROUP);
            }
            for (int lane = 0; lane < lanes; lane++)
                lengths[(first + lane) * texts.size + place] = (int32_t)total[lane];
            poll_interrupt(call, length * GROUP);
        }
        release(call, masks);
    }
    return_matrix(call, I32, lengths, patterns.size, texts.size);
}

KERNEL(shared_bits) {
    Array sets = array_argument(call, "sets", U64, 2);
    Array rows = array_argument(call, "rows", I64, 1);
    Array columns = array_argument(call, "columns", I64, 1);
    begin_work(call);

    const int64_t words = sets.shape[1];
    int32_t *counts = NEW(int32_t, rows.size * columns.size), *count = counts;
    for (int64_t i = 0; i < rows.size; i++) {
        const uint64_t *a = (uint64_t *)sets.data + ((int64_t *)rows.data)[i] * words;
        for (int64_t j = 0; j < columns.size; j++) {
            const uint64_t *b = (uint64_t *)sets.data + ((int64_t *)columns.data)[j] * words;
            int32_t shared = 0;
#pragma GCC unroll 8
            for (int64_t at = 0; at < words; at++) shared += __builtin_popcountll(a[at] & b[at]);
            *count++ = shared;
        }
        poll_interrupt(call, columns.size * words);
    }
    return_matrix(call, I32, counts, rows.size, columns.size);
}
