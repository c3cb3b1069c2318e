/* The twins of layouts.py. */
#include "call.h"

enum { FEWEST_WITHOUT_GIL = 32 }; /* rows; fewer are too quick to hand the GIL over */

KERNEL(used_columns) {
    const int32_t *columns = array_argument(call, "columns", I32, 1).data;
    Array starts = array_argument(call, "starts", I64, 1);
    const int64_t *start = starts.data, *stops = array_argument(call, "stops", I64, 1).data;
    const int64_t width = int_argument(call, "width");
    if (starts.size >= FEWEST_WITHOUT_GIL) begin_work(call);

    uint8_t *used = NEW_ZEROS(uint8_t, width);
    for (int64_t row = 0; row < starts.size; row++)
        for (int64_t at = start[row], stop = stops[row]; at < stop; at++) used[columns[at]] = 1;
    return_array(call, U8, used, width);
}

KERNEL(copy_columns) {
    const int32_t *columns = array_argument(call, "columns", I32, 1).data;
    Array starts = array_argument(call, "starts", I64, 1);
    const int64_t *start = starts.data, *stops = array_argument(call, "stops", I64, 1).data;
    const int32_t *table = array_argument(call, "table", I32, 1).data;
    Array out = output_argument(call, "out", I32, 1);
    const int64_t *places = array_argument(call, "places", I64, 1).data;
    if (starts.size >= FEWEST_WITHOUT_GIL) begin_work(call);

    for (int64_t row = 0; row < starts.size; row++) {
        const int64_t length = stops[row] - start[row];
        require(call, places[row] + length <= out.size, "a row does not fit its place");
        const int32_t *from = columns + start[row];
        int32_t *to = (int32_t *)out.data + places[row];
        for (int64_t at = 0; at < length; at++) to[at] = table[from[at]];
    }
}
