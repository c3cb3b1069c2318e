/* The twin of folding.py. Tables are held by diagonals, so each loop runs along one of them and
 * the compiler can use vectors without reordering a sum. */
#include <math.h>

#include "call.h"

enum { SHORTEST_SPAN = 4 };

INLINE void add_scaled(double *restrict to, double factor, const double *restrict from,
                       int64_t count) {
    for (int64_t at = 0; at < count; at++) to[at] += factor * from[at];
}

INLINE void add_products(double *restrict to, const double *restrict a, const double *restrict b,
                         int64_t count) {
    for (int64_t at = 0; at < count; at++) to[at] += a[at] * b[at];
}

KERNEL(pairing_probabilities) {
    Array pairs = array_argument(call, "pairs", F64, 2);
    Array stacks = array_argument(call, "stacks", F64, 2),
          ends = array_argument(call, "ends", F64, 2);
    Array hairpins = array_argument(call, "hairpins", F64, 1),
          loops = array_argument(call, "loops", F64, 2);
    const double closing = float_argument(call, "closing"), branch = float_argument(call, "branch");
    const double unpaired = float_argument(call, "unpaired");
    const int64_t spans = pairs.shape[0], n = pairs.shape[1], sides = loops.shape[0];
    require(call,
            stacks.size == pairs.size && ends.size == pairs.size && hairpins.size >= spans &&
                spans <= n,
            "the tables differ in shape");
    begin_work(call);

#define TABLE(name) double (*name)[n] = allocate_zeros(call, spans * n * (int64_t)sizeof(double))
    double (*pair)[n] = pairs.data, (*stack)[n] = stacks.data, (*end)[n] = ends.data;
    const double *hairpin = hairpins.data;
    double (*loop)[sides] = loops.data;
    TABLE(paired);
    TABLE(helix);
    TABLE(first);
    TABLE(one);
    TABLE(many);
    TABLE(some);
    double *inner = NEW(double, n);

    for (int64_t d = SHORTEST_SPAN; d < spans; d++) {
        const int64_t count = n - d;
        for (int64_t i = 0; i < count; i++) inner[i] = hairpin[d] + closing * many[d - 2][i + 1];
        for (int64_t left = 0; left < sides; left++)
            for (int64_t right = 0; right < sides && d - 2 - left - right >= SHORTEST_SPAN; right++)
                if (loop[left][right] > 0)
                    add_scaled(inner, loop[left][right], helix[d - 2 - left - right] + 1 + left,
                               count);
        for (int64_t i = 0; i < count; i++) {
            paired[d][i] = pair[d][i] * (end[d][i] * inner[i] + stack[d][i] * paired[d - 2][i + 1]);
            helix[d][i] = paired[d][i] * end[d][i];
            first[d][i] = branch * helix[d][i] + unpaired * first[d - 1][i];
            one[d][i] = first[d][i] + unpaired * one[d - 1][i + 1];
        }
        for (int64_t k = SHORTEST_SPAN; k < d - SHORTEST_SPAN; k++)
            add_products(many[d], some[k], first[d - k - 1] + k + 1, count);
        for (int64_t i = 0; i < count; i++) some[d][i] = one[d][i] + many[d][i];
        poll_interrupt(call, count * d);
    }

    /* The outermost level is kept as the factor by which each further base makes the total grow,
     * which cannot overflow. */
    TABLE(out_helix);
    double *growth = NEW(double, n), *reached = NEW_ZEROS(double, n + 1);
    for (int64_t j = 0; j < n; j++) {
        double ratio = 1, sum = unpaired;
        for (int64_t d = 1; d < spans && d <= j; d++) {
            out_helix[d][j - d] = ratio /= growth[j - d];
            sum += helix[d][j - d] * ratio;
        }
        growth[j] = sum;
    }
    reached[n] = 1;
    for (int64_t j = n - 1; j >= 0; j--) {
        double share = reached[j + 1] / growth[j];
        reached[j] += share * unpaired;
        for (int64_t d = 1; d < spans && d <= j; d++)
            reached[j - d] += (out_helix[d][j - d] *= share) * helix[d][j - d];
    }

    TABLE(out_paired);
    TABLE(out_first);
    TABLE(out_one);
    TABLE(out_many);
    TABLE(out_some);
    for (int64_t d = spans - 1; d >= SHORTEST_SPAN; d--) {
        const int64_t count = n - d;
        add_scaled(out_many[d], 1, out_some[d], count);
        add_scaled(out_one[d], 1, out_some[d], count);
        for (int64_t k = SHORTEST_SPAN; k < d - SHORTEST_SPAN; k++) {
            add_products(out_some[k], out_many[d], first[d - k - 1] + k + 1, count);
            add_products(out_first[d - k - 1] + k + 1, out_many[d], some[k], count);
        }
        add_scaled(out_one[d - 1] + 1, unpaired, out_one[d], count);
        add_scaled(out_first[d], 1, out_one[d], count);
        add_scaled(out_first[d - 1], unpaired, out_first[d], count);
        for (int64_t i = 0; i < count; i++) {
            double out =
                out_paired[d][i] + (out_helix[d][i] + branch * out_first[d][i]) * end[d][i];
            paired[d][i] *= out;
            out_paired[d - 2][i + 1] = out * pair[d][i] * stack[d][i];
            inner[i] = out * pair[d][i] * end[d][i];
        }
        add_scaled(out_many[d - 2] + 1, closing, inner, count);
        for (int64_t left = 0; left < sides; left++)
            for (int64_t right = 0; right < sides && d - 2 - left - right >= SHORTEST_SPAN; right++)
                if (loop[left][right] > 0)
                    add_scaled(out_helix[d - 2 - left - right] + 1 + left, loop[left][right], inner,
                               count);
        poll_interrupt(call, count * d);
    }
    return_matrix(call, F64, paired, spans, n);
}
