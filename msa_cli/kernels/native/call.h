/* What a kernel sees of Python: named arguments, scratch memory, results and Ctrl-C.
 *
 *     KERNEL(name) {                  the twin of the NumPy function of that name
 *         Array codes = array_argument(call, "codes", U8, 1);
 *         begin_work(call);           arguments are read before this, with the GIL held
 *         ...
 *         return_array(call, I32, values, count);
 *     }
 *
 * A bad argument, a failed allocation and an interrupt all leave the kernel by longjmp, and the
 * call owns every allocation, so kernels have no error paths and free nothing at the end.
 */
#ifndef MSA_CALL_H
#define MSA_CALL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct Call Call;
typedef enum { U8, U16, I16, I32, I64, U64, F32, F64, ENTRY } Type;

/* An entry of a sparse matrix, as in library/sparse.py. */
typedef struct {
    int32_t row, column;
    float value;
} Entry;

typedef struct {
    void *data;
    int64_t size; /* items in all */
    int64_t shape[3];
} Array;

/* The steps of a path, and the gap in a matrix of codes, as in model/alignment.py. */
enum { BOTH, A_ONLY, B_ONLY };
enum { GAP_CODE = 255 };

Array array_argument(Call *call, const char *name, Type type, int rank);
Array output_argument(Call *call, const char *name, Type type, int rank); /* one to write into */
int64_t int_argument(Call *call, const char *name);                       /* or a bool */
double float_argument(Call *call, const char *name);

/* Raises ValueError unless the condition holds. */
void require(Call *call, bool condition, const char *message);

/* Releases the GIL for the rest of the call. */
void begin_work(Call *call);

/* Reports about `work` simple operations done; now and then checks for an interrupt. */
void poll_interrupt(Call *call, int64_t work);

/* Memory aligned for any vector, with a vector's worth of slack after it. */
void *allocate(Call *call, int64_t bytes);
void *allocate_zeros(Call *call, int64_t bytes);
void release(Call *call, void *memory);       /* for memory that should go before the call ends */
void release_since(Call *call, void *memory); /* frees it and all later allocations */
#define NEW(type, count) ((type *)allocate(call, (int64_t)sizeof(type) * (count)))
#define NEW_ZEROS(type, count) ((type *)allocate_zeros(call, (int64_t)sizeof(type) * (count)))

/* Python gets None, the one result, or a tuple of them. Arrays are copied after the kernel has
 * returned, so they must not be on its stack. */
void return_int(Call *call, int64_t value);
void return_float(Call *call, double value);
void return_array(Call *call, Type type, const void *data, int64_t size);
void return_matrix(Call *call, Type type, const void *data, int64_t rows, int64_t columns);

typedef void Kernel(Call *call);
void register_kernel(const char *name, Kernel *kernel);

#define KERNEL(name)                                                                               \
    static void kernel_##name(Call *call);                                                         \
    __attribute__((constructor)) static void register_##name(void) {                               \
        register_kernel(#name, kernel_##name);                                                     \
    }                                                                                              \
    static void kernel_##name(Call *call)

#define INLINE static inline __attribute__((always_inline))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

INLINE int64_t round_up(int64_t value, int64_t step) { return (value + step - 1) / step * step; }

#endif
