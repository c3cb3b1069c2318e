/* Compiler vector types at the width of the instruction set being built, and the few operations
 * that C has no operator for. Only this file knows which instruction set that is. */
#ifndef MSA_VECTOR_H
#define MSA_VECTOR_H

#include "call.h"

#if defined(__AVX512BW__)
#define VECTOR_BYTES 64
#define X86(operation) _mm512_##operation
#define X86_INTEGERS __m512i
#elif defined(__AVX2__)
#define VECTOR_BYTES 32
#define X86(operation) _mm256_##operation
#define X86_INTEGERS __m256i
#elif defined(__SSE2__)
#define VECTOR_BYTES 16
#define X86(operation) _mm_##operation
#define X86_INTEGERS __m128i
#else
#define VECTOR_BYTES 16
#endif

#ifdef X86
#include <immintrin.h>
#endif

#define LANES(type) (VECTOR_BYTES / (int)sizeof(type))

/* Defines the vector type v<name>, and load_, store_ (both unaligned) and splat_<name>. */
#define DEFINE_VECTOR(name, type)                                                                  \
    typedef type v##name __attribute__((vector_size(VECTOR_BYTES), may_alias));                    \
    typedef type unaligned_##name                                                                  \
        __attribute__((vector_size(VECTOR_BYTES), may_alias, aligned(1)));                         \
    INLINE v##name load_##name(const type *from) { return *(const unaligned_##name *)from; }       \
    INLINE void store_##name(type *to, v##name value) { *(unaligned_##name *)to = value; }         \
    INLINE v##name splat_##name(type value) { return value - (v##name){0}; }

DEFINE_VECTOR(u8, uint8_t)
DEFINE_VECTOR(i16, int16_t)
DEFINE_VECTOR(i32, int32_t)
DEFINE_VECTOR(i64, int64_t)
DEFINE_VECTOR(u64, uint64_t)
DEFINE_VECTOR(f32, float)
DEFINE_VECTOR(f64, double)

/* mask ? a : b in each lane, where the mask comes from a comparison. */
#define SELECT(mask, a, b)                                                                         \
    ((__typeof__(a))(((mask) & (__typeof__(mask))(a)) | (~(mask) & (__typeof__(mask))(b))))

#ifdef X86
INLINE vi16 max_i16(vi16 a, vi16 b) { return (vi16)X86(max_epi16)((X86_INTEGERS)a, (X86_INTEGERS)b); }
INLINE vf32 max_f32(vf32 a, vf32 b) { return X86(max_ps)(a, b); }
#else
INLINE vi16 max_i16(vi16 a, vi16 b) { return SELECT(a > b, a, b); }
INLINE vf32 max_f32(vf32 a, vf32 b) { return SELECT(a > b, a, b); }
#endif

#ifdef __AVX2__
INLINE vi32 max_i32(vi32 a, vi32 b) { return (vi32)X86(max_epi32)((X86_INTEGERS)a, (X86_INTEGERS)b); }
#else
INLINE vi32 max_i32(vi32 a, vi32 b) { return SELECT(a > b, a, b); }
#endif

#endif
