/* The twin of superposition.py. The best rotation is found as a quaternion: the leading eigenvector
 * of a 4 by 4 matrix of the points' covariances (Horn, 1987). */
#include <math.h>

#include "vector.h"

enum { STRIPES = 16, WIDTH = LANES(float), SQUARINGS = 24 };

/* The coordinates are stored by axis, relative to the first pair's, and are padded with pairs of no
 * weight. */
typedef struct {
    float *moving[3], *fixed[3], *weights;
    int64_t padded;
} Pairs;

/* Squaring a matrix with no negative eigenvalue again and again leaves only the leading one. */
static void leading_eigenvector(double matrix[4][4], double vector[4]) {
    double size = 1e-100;
    for (int i = 0; i < 16; i++) size += matrix[i / 4][i % 4] * matrix[i / 4][i % 4];
    for (int i = 0; i < 4; i++) matrix[i][i] += sqrt(size);
    for (int step = 0; step < SQUARINGS; step++) {
        const double trace = matrix[0][0] + matrix[1][1] + matrix[2][2] + matrix[3][3];
        double square[4][4] = {{0}};
        for (int i = 0; i < 4; i++)
            for (int k = 0; k < 4; k++)
                for (int j = 0; j < 4; j++) square[i][j] += matrix[i][k] * matrix[k][j];
        const double by = 1 / (trace * trace);
        for (int i = 0; i < 16; i++) matrix[i / 4][i % 4] = square[i / 4][i % 4] * by;
        if (matrix[0][0] + matrix[1][1] + matrix[2][2] + matrix[3][3] > 1 - 1e-7) break;
    }
    int best = 0;
    for (int i = 1; i < 4; i++) best = matrix[i][i] > matrix[best][best] ? i : best;
    double length = 0;
    for (int i = 0; i < 4; i++) length += matrix[best][i] * matrix[best][i];
    for (int i = 0; i < 4; i++) vector[i] = matrix[best][i] / sqrt(length);
}

/* The weighted sums of each product of (x, y, z, 1) in the one set with those in the other. */
static void sum_moments(const Pairs *pairs, const float *closeness, double moments[4][4]) {
    for (int i = 0; i < 4; i++) {
        float lanes[4][STRIPES];
        for (int part = 0; part < STRIPES; part += WIDTH) {
            vf32 sums[4] = {{0}};
            for (int64_t at = part; at < pairs->padded; at += STRIPES) {
                vf32 near = load_f32(closeness + at);
                vf32 weighted = load_f32(pairs->weights + at) * near * near;
                if (i < 3) weighted *= load_f32(pairs->moving[i] + at);
                for (int j = 0; j < 3; j++) sums[j] += weighted * load_f32(pairs->fixed[j] + at);
                sums[3] += weighted;
            }
            for (int j = 0; j < 4; j++) store_f32(lanes[j] + part, sums[j]);
        }
        for (int j = 0; j < 4; j++) {
            moments[i][j] = 0;
            for (int lane = 0; lane < STRIPES; lane++) moments[i][j] += lanes[j][lane];
        }
    }
}

static void fit(const Pairs *pairs, const float *closeness, float motion[4][3]) {
    double m[4][4], s[3][3], q[4];
    sum_moments(pairs, closeness, m);
    const double total = MAX(m[3][3], 1e-300);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) s[i][j] = m[i][j] - m[i][3] * m[3][j] / total;
    const double a = s[1][2] - s[2][1], b = s[2][0] - s[0][2], c = s[0][1] - s[1][0];
    const double d = s[0][1] + s[1][0], e = s[2][0] + s[0][2], f = s[1][2] + s[2][1];
    double horn[4][4] = {{s[0][0] + s[1][1] + s[2][2], a, b, c},
                         {a, s[0][0] - s[1][1] - s[2][2], d, e},
                         {b, d, s[1][1] - s[0][0] - s[2][2], f},
                         {c, e, f, s[2][2] - s[0][0] - s[1][1]}};
    leading_eigenvector(horn, q);
    const double w = q[0], x = q[1], y = q[2], z = q[3];
    const double turn[3][3] = {{1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y)},
                               {2 * (x * y - w * z), 1 - 2 * (x * x + z * z), 2 * (y * z + w * x)},
                               {2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)}};
    for (int j = 0; j < 3; j++) {
        double shift = m[3][j];
        for (int i = 0; i < 3; i++) motion[i][j] = (float)turn[i][j], shift -= m[i][3] * turn[i][j];
        motion[3][j] = (float)(shift / total);
    }
}

static void measure(const Pairs *pairs, float motion[4][3], float reach, float *closeness) {
    for (int64_t at = 0; at < pairs->padded; at += WIDTH) {
        vf32 square = {0};
        for (int j = 0; j < 3; j++) {
            vf32 apart = motion[3][j] - load_f32(pairs->fixed[j] + at);
            for (int i = 0; i < 3; i++) apart += motion[i][j] * load_f32(pairs->moving[i] + at);
            square += apart * apart;
        }
        store_f32(closeness + at, reach * reach / (reach * reach + square));
    }
}

KERNEL(fit_motions) {
    Array given_moving = array_argument(call, "moving", F32, 2),
          given_fixed = array_argument(call, "fixed", F32, 2);
    Array weights = array_argument(call, "weights", F32, 1),
          seeds = array_argument(call, "seeds", I64, 2);
    const float reach = (float)float_argument(call, "reach");
    const int64_t rounds = int_argument(call, "rounds"), count = weights.size;
    const float *moving = given_moving.data, *fixed = given_fixed.data;
    require(call,
            count && given_moving.size == 3 * count && given_fixed.size == 3 * count &&
                seeds.shape[1] == 2,
            "the shapes do not fit");
    begin_work(call);

    Pairs pairs = {.padded = round_up(count, STRIPES)};
    pairs.weights = NEW_ZEROS(float, pairs.padded);
    memcpy(pairs.weights, weights.data, (size_t)count * sizeof(float));
    for (int i = 0; i < 3; i++) {
        pairs.moving[i] = NEW_ZEROS(float, pairs.padded);
        pairs.fixed[i] = NEW_ZEROS(float, pairs.padded);
        for (int64_t at = 0; at < count; at++) {
            pairs.moving[i][at] = moving[3 * at + i] - moving[i];
            pairs.fixed[i][at] = fixed[3 * at + i] - fixed[i];
        }
    }
    float (*motions)[4][3] = allocate(call, seeds.shape[0] * (int64_t)sizeof *motions);
    float *all = NEW(float, seeds.shape[0] * count + STRIPES);
    for (int64_t seed = 0; seed < seeds.shape[0]; seed++) {
        poll_interrupt(call, 8 * count * (rounds + 1));
        const int64_t *span = (int64_t *)seeds.data + 2 * seed;
        float *closeness = all + seed * count, (*motion)[3] = motions[seed];
        for (int64_t at = 0; at < pairs.padded; at++) closeness[at] = span[0] <= at && at < span[1];
        for (int64_t round = 0; round <= rounds; round++) {
            fit(&pairs, closeness, motion);
            measure(&pairs, motion, reach, closeness);
        }
        for (int j = 0; j < 3; j++) {
            motion[3][j] += fixed[j];
            for (int i = 0; i < 3; i++) motion[3][j] -= moving[i] * motion[i][j];
        }
    }
    return_matrix(call, F32, motions, seeds.shape[0], 12);
    return_matrix(call, F32, all, seeds.shape[0], count);
}
