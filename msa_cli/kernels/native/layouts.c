/* The twins of layouts.py. */
#include "call.h"

enum { FEWEST_WITHOUT_GIL = 1 << 14 }; /* residues; fewer are too quick to hand the GIL over */

KERNEL(take_columns) {
    const int32_t *columns = array_argument(call, "columns", I32, 1).data;
    const int64_t *offsets = array_argument(call, "offsets", I64, 1).data;
    Array rows = array_argument(call, "rows", I64, 1), out = output_argument(call, "out", I32, 1);
    Array used = output_argument(call, "used", U8, 1);
    const int64_t *row = rows.data;
    uint8_t *is_used = used.data;
    if (out.size >= FEWEST_WITHOUT_GIL) begin_work(call);

    for (int64_t k = 0; k < rows.size; k++)
        for (int64_t at = offsets[row[k]], stop = offsets[row[k] + 1]; at < stop; at++)
            is_used[columns[at]] = 1;
    int32_t *renumbered = NEW(int32_t, used.size), *next = out.data, kept = 0;
    for (int64_t column = 0; column < used.size; column++) {
        renumbered[column] = kept;
        kept += is_used[column];
    }
    for (int64_t k = 0; k < rows.size; k++)
        for (int64_t at = offsets[row[k]], stop = offsets[row[k] + 1]; at < stop; at++)
            *next++ = renumbered[columns[at]];
}

KERNEL(put_columns) {
    Array columns = array_argument(call, "columns", I32, 1);
    const int32_t *table = array_argument(call, "table", I32, 1).data, *next = columns.data;
    Array rows = array_argument(call, "rows", I64, 1);
    const int64_t *offsets = array_argument(call, "offsets", I64, 1).data, *row = rows.data;
    int32_t *out = output_argument(call, "out", I32, 1).data;
    if (columns.size >= FEWEST_WITHOUT_GIL) begin_work(call);

    int64_t residues = 0;
    for (int64_t k = 0; k < rows.size; k++) residues += offsets[row[k] + 1] - offsets[row[k]];
    require(call, residues == columns.size, "the rows differ in length from those they replace");
    for (int64_t k = 0; k < rows.size; k++)
        for (int64_t at = offsets[row[k]], stop = offsets[row[k] + 1]; at < stop; at++)
            out[at] = table[*next++];
}
