/* Forward-backward on the pair HMM of kernels/library/posterior.py, less its rare skip, with the
 * derivatives that training needs and the product does not: those by each gap weight. */
#include <math.h>
#include <stdlib.h>

enum { KINDS = 2 };

typedef struct {
    double open[KINDS], loop[KINDS], flank;
} Weights;

/* Adds `factor` times the derivatives of the log sum, by the logarithms of `odds` and of the two
 * openings, to the `by_` arrays. Returns the log sum. `ends[k]` weighs an overhang of k. */
double add_derivatives(int n, int m, const float *odds, const float *row_opening,
                       const float *column_opening, const double *ends, const Weights *w,
                       double factor, float *by_odds, float *by_row, float *by_column) {
    double *match = malloc(sizeof(double) * n * m), *scales = malloc(sizeof(double) * n);
    double *state = calloc(8 * (m + 1), sizeof(double));
    double *total = state, *down[KINDS] = {state + (m + 1), state + 2 * (m + 1)};
    double log_scale = 0, log_sum = -INFINITY;

    /* Each row is divided by its largest value; `scales` holds the running logarithm of those. */
    for (int i = 0; i < n; i++) {
        double *row = match + (size_t)i * m, unit = exp(-log_scale), largest = unit, sum = 0;
        for (int j = 0; j < m; j++) {
            double start = w->flank + (i && j ? 0 : ends[i + j]);
            row[j] = odds[(size_t)i * m + j] * (total[j] + start * unit);
            sum += row[j] * (w->flank + (i == n - 1 ? ends[m - 1 - j] : 0));
        }
        if (i < n - 1) sum += row[m - 1] * ends[n - 1 - i];
        sum = log(sum) + log_scale;
        if (sum > -INFINITY) log_sum = fmax(sum, log_sum) + log1p(exp(-fabs(sum - log_sum)));
        double across[KINDS] = {0};
        for (int j = 0; j < m; j++) {
            total[j + 1] = row[j] + down[0][j] + down[1][j] + across[0] + across[1];
            largest = total[j + 1] > largest ? total[j + 1] : largest;
            for (int k = 0; k < KINDS; k++) {
                down[k][j] = w->open[k] * column_opening[j] * row[j] + w->loop[k] * down[k][j];
                across[k] = w->open[k] * row_opening[i] * row[j] + w->loop[k] * across[k];
            }
        }
        const double by = 1 / largest;
        for (int j = 0; j < m; j++) total[j + 1] *= by, down[0][j] *= by, down[1][j] *= by;
        scales[i] = log_scale;
        log_scale += log(largest);
    }

    /* Backward values are held in the scale that makes their product with `match` a posterior.
     * `onward[j]` weighs all that begins with a match at column j of the row below. */
    double *onward = state + 3 * (m + 1), *next = state + 4 * (m + 1), *by_gap = state + 5 * (m + 1);
    down[0] = state + 6 * (m + 1), down[1] = state + 7 * (m + 1);
    for (int i = n - 1; i >= 0; i--) {
        const double *row = match + (size_t)i * m, unit = exp(scales[i] - log_sum);
        const double by = i ? exp(scales[i - 1] - scales[i]) : 0;
        double across[KINDS] = {0}, gaps_across = 0;
        for (int j = m - 1; j >= 0; j--) {
            double end = w->flank + (i < n - 1 && j < m - 1 ? 0 : ends[n - 1 - i + m - 1 - j]);
            double downward = column_opening[j] * (w->open[0] * down[0][j] + w->open[1] * down[1][j]);
            double along = row_opening[i] * (w->open[0] * across[0] + w->open[1] * across[1]);
            double after = end * unit + onward[j + 1] + downward + along;
            by_odds[(size_t)i * m + j] += (float)(factor * row[j] * after);
            by_gap[j] += row[j] * downward, gaps_across += row[j] * along;
            next[j] = by * after * odds[(size_t)i * m + j];
            for (int k = 0; k < KINDS; k++) {
                down[k][j] = by * (onward[j + 1] + w->loop[k] * down[k][j]);
                across[k] = onward[j + 1] + w->loop[k] * across[k];
            }
        }
        by_row[i] += (float)(factor * gaps_across);
        double *swapped = onward;
        onward = next, next = swapped;
    }
    for (int j = 0; j < m; j++) by_column[j] += (float)(factor * by_gap[j]);
    free(match), free(scales), free(state);
    return log_sum;
}
