// The primitives of lanes.cuh for a CPU. That file says what each of them does.
//
// They use the compiler's vector types at the hardware's own width, and intrinsics only where the
// compiler would not find the instruction. Most come in three versions: for AVX-512, for AVX2, and
// for any CPU with 128-bit vectors.
#pragma once

#if defined(__AVX512F__)
constexpr int LANES = 16;
#elif defined(__AVX2__)
constexpr int LANES = 8;
#else
constexpr int LANES = 4;
#endif
#if defined(__AVX2__) && defined(FEW_INTRINSICS)
// Reading all of immintrin.h takes longer than compiling most kernels. Its parts ask for its guard.
#include <smmintrin.h>
#define _IMMINTRIN_H_INCLUDED
#define __IMMINTRIN_H
// clang-format off
#include <avxintrin.h>
#include <avx2intrin.h>
// clang-format on
#ifdef __AVX512F__
#include <avx512fintrin.h>
#endif
#elif defined(__AVX2__)
#include <immintrin.h>
#endif

#define DEVICE inline __attribute__((always_inline))
#define ROLLED
#define APART OUTLINE
#define GPU_APART DEVICE
#define OUTLINE __attribute__((noinline, flatten))  // keeps a large kernel quick to compile
#define UNROLL _Pragma("GCC unroll 16")

template <class T>
struct PackOf {
  typedef T type __attribute__((vector_size(4 * LANES)));
  typedef T unaligned __attribute__((vector_size(4 * LANES), aligned(sizeof(T))));
};
template <class T>
using Pack = typename PackOf<T>::type;
template <class T>
constexpr int WIDTH = 4 * LANES / sizeof(T);
using Ints = Pack<int>;

DEVICE void sync() {}
DEVICE bool leader() { return true; }
template <class T>
DEVICE void share(T&) {}
template <class T>
DEVICE Pack<T> splat(T x) {
  return x - Pack<T>{};  // unlike adding zero, this keeps the sign of -0.0
}
template <class T>
DEVICE Pack<T> load(const T* p) {
  return *reinterpret_cast<const typename PackOf<T>::unaligned*>(p);
}
template <class T>
DEVICE void store(T* p, Pack<T> x) {
#if defined(__clang__) && defined(__AVX2__) && !defined(__AVX512F__)
  // Where some lanes keep the value that is there, clang would write the others by a masked store.
  // That makes Split twice as slow on AMD's CPUs, so this hides where the lanes come from.
  asm("" : "+x"(x));
#endif
  *reinterpret_cast<typename PackOf<T>::unaligned*>(p) = x;
}
DEVICE Ints lane() {
  static const int numbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  return load(numbers);
}
DEVICE int lowest_bit(u64 bits) { return __builtin_ctzll(bits); }
DEVICE int count_bits(u32 bits) { return __builtin_popcount(bits); }
DEVICE int highest_bit(u64 bits) { return 63 - __builtin_clzll(bits); }
DEVICE Ints wrapping_product(Ints a, Ints b) { return Ints(Pack<u32>(a) * Pack<u32>(b)); }
DEVICE Ints weighed(Ints x, Pack<float> rates) {
  const Pack<float> y = __builtin_convertvector(x, Pack<float>) * rates;
  const Pack<float> top = splat(0x1p29f);
  const Pack<float> capped = y < top ? y : top;
  return __builtin_convertvector(capped > -top ? capped : -top, Ints);
}
DEVICE Ints weighed(Ints x, float rate) { return weighed(x, splat(rate)); }
DEVICE Ints weighed_product(Ints a, Ints b, float rate) {
  return weighed(a, __builtin_convertvector(b, Pack<float>) * rate);
}
DEVICE double root(double x) { return __builtin_sqrt(x); }
DEVICE double infinity() { return __builtin_inf(); }
DEVICE void raise_flag(int* flag) { __atomic_store_n(flag, 1, __ATOMIC_RELAXED); }

// One thread does the work of a whole block.
constexpr int BLOCK_WARPS = 1;
DEVICE int warp_in_block() { return 0; }
DEVICE void sync_block() {}
#define BLOCK_KERNEL KERNEL
// The body's Slice keeps its default, which is all of the work.
#define PAUSING_KERNEL KERNEL

#ifdef __AVX512F__

using Mask = __mmask16;
DEVICE Mask le(Ints a, Ints b) { return _mm512_cmple_epi32_mask(__m512i(a), __m512i(b)); }
DEVICE Mask gt(Ints a, Ints b) { return _mm512_cmpgt_epi32_mask(__m512i(a), __m512i(b)); }
DEVICE Mask eq(Ints a, Ints b) { return _mm512_cmpeq_epi32_mask(__m512i(a), __m512i(b)); }
DEVICE Mask ne(Ints a, Ints b) { return _mm512_cmpneq_epi32_mask(__m512i(a), __m512i(b)); }
DEVICE Ints select(Mask m, Ints a, Ints b) {
  return Ints(_mm512_mask_blend_epi32(m, __m512i(b), __m512i(a)));
}
DEVICE Ints ones_where(Mask m, Ints x) { return select(m, splat(-1), x); }
DEVICE u32 bits_of(Mask m) { return m; }
DEVICE Ints slide(Ints before, Ints x) {
  return Ints(_mm512_alignr_epi32(__m512i(x), __m512i(before), 15));
}
DEVICE Ints gather(const int* p, Ints index) {
  return Ints(_mm512_mask_i32gather_epi32(_mm512_setzero_si512(), 0xffff, __m512i(index), p, 4));
}
DEVICE Ints gather_from(const int* p, const int* indices) { return gather(p, load(indices)); }
DEVICE Ints load_bytes(const u8* p) {
  return Ints(_mm512_cvtepu8_epi32(_mm_loadu_si128(reinterpret_cast<const __m128i*>(p))));
}
DEVICE int reduce_min(Ints x) { return _mm512_reduce_min_epi32(__m512i(x)); }
DEVICE Least least_pair(Ints value, Ints index) {
  // With the value above the index in one i64, a single minimum also breaks ties.
  const __m512i low = _mm512_unpacklo_epi32(__m512i(index), __m512i(value));
  const __m512i high = _mm512_unpackhi_epi32(__m512i(index), __m512i(value));
  const i64 pair = _mm512_reduce_min_epi64(_mm512_min_epi64(low, high));
  return {int(pair >> 32), int(pair)};
}
DEVICE i64 least_of(const i64* values, u32 bits) {
  const __m512i never = _mm512_set1_epi64(NEVER);
  return _mm512_reduce_min_epi64(
      _mm512_min_epi64(_mm512_mask_loadu_epi64(never, bits, values),
                       _mm512_mask_loadu_epi64(never, bits >> 8, values + 8)));
}

#else

// A true lane has all bits set, so it is negative.
using Mask = Ints;
DEVICE Mask le(Ints a, Ints b) { return a <= b; }
DEVICE Mask gt(Ints a, Ints b) { return a > b; }
DEVICE Mask eq(Ints a, Ints b) { return a == b; }
DEVICE Mask ne(Ints a, Ints b) { return a != b; }
DEVICE Ints select(Mask m, Ints a, Ints b) { return m < 0 ? a : b; }
DEVICE Ints ones_where(Mask m, Ints x) { return m | x; }

#ifdef __AVX2__
DEVICE u32 bits_of(Mask m) { return _mm256_movemask_ps(__m256(m)); }
DEVICE Ints slide(Ints before, Ints x) {
  const __m256i middle = _mm256_permute2x128_si256(__m256i(before), __m256i(x), 0x21);
  return Ints(_mm256_alignr_epi8(__m256i(x), middle, 12));
}
// On AMD's Zen 3, single loads are nearly twice as fast as the gather instruction.
DEVICE Ints gather_from(const int* p, const int* indices) {
  auto one = [&](int k) { return _mm256_set1_epi32(p[indices[k]]); };
  auto two = [&](int k) { return _mm256_blend_epi32(one(k), one(k + 1), 0xaa); };
  auto four = [&](int k) { return _mm256_blend_epi32(two(k), two(k + 2), 0xcc); };
  return Ints(_mm256_blend_epi32(four(0), four(4), 0xf0));
}
DEVICE Ints gather(const int* p, Ints index) {
  int indices[LANES];
  store(indices, index);
  asm("" : "+m"(indices));  // or the compiler would take the lanes out of the register one by one
  return gather_from(p, indices);
}
DEVICE Ints load_bytes(const u8* p) {
  return Ints(_mm256_cvtepu8_epi32(_mm_loadl_epi64(reinterpret_cast<const __m128i*>(p))));
}
DEVICE int reduce_min(Ints x) {
  __m128i half =
      _mm_min_epi32(_mm256_castsi256_si128(__m256i(x)), _mm256_extracti128_si256(__m256i(x), 1));
  half = _mm_min_epi32(half, _mm_shuffle_epi32(half, 0x4e));
  return _mm_cvtsi128_si32(_mm_min_epi32(half, _mm_shuffle_epi32(half, 0xb1)));
}
#else
DEVICE u32 bits_of(Mask m) { return (m[0] & 1) | (m[1] & 2) | (m[2] & 4) | (m[3] & 8); }
DEVICE Ints slide(Ints before, Ints x) { return Ints{before[3], x[0], x[1], x[2]}; }
DEVICE Ints gather(const int* p, Ints i) { return Ints{p[i[0]], p[i[1]], p[i[2]], p[i[3]]}; }
DEVICE Ints gather_from(const int* p, const int* indices) { return gather(p, load(indices)); }
DEVICE Ints load_bytes(const u8* p) { return Ints{p[0], p[1], p[2], p[3]}; }
DEVICE int reduce_min(Ints x) {
  const int low = x[0] < x[1] ? x[0] : x[1];
  const int high = x[2] < x[3] ? x[2] : x[3];
  return low < high ? low : high;
}
#endif

DEVICE i64 least_of(const i64* values, u32 bits) {
  i64 least = NEVER;
  for (; bits; bits &= bits - 1) {
    const i64 value = values[lowest_bit(bits)];
    least = value < least ? value : least;
  }
  return least;
}

#endif

#ifdef __AVX512F__

// Reads entry index % (32 * CHUNKS) of a table. One instruction permutes 32 entries, several times
// faster than a gather, so a longer table is split at a power of two and each part looked up.
template <int CHUNKS>
DEVICE Ints look_up(Chunks<CHUNKS>, const int* p, const int* indices) {
  const Ints index = load(indices);
  if constexpr (CHUNKS == 0) {
    return gather(p, index);
  } else if constexpr (CHUNKS == 1) {
    return Ints(_mm512_permutex2var_epi32(__m512i(load(p)), __m512i(index), __m512i(load(p + 16))));
  } else {
    constexpr int LOW = CHUNKS > 8 ? 8 : CHUNKS > 4 ? 4 : CHUNKS > 2 ? 2 : 1;
    return select(_mm512_test_epi32_mask(__m512i(index), _mm512_set1_epi32(32 * LOW)),
                  look_up(Chunks<CHUNKS - LOW>{}, p + 32 * LOW, indices),
                  look_up(Chunks<LOW>{}, p, indices));
  }
}

// Calls body with the Chunks that suit tables of `size` words, padded to a multiple of 32.
template <int CHUNKS = 1, class Body>
DEVICE void with_chunks(int size, Body body) {
  if constexpr (CHUNKS > 12)
    body(Chunks<0>{});
  else if (size <= 32 * CHUNKS)
    body(Chunks<CHUNKS>{});
  else
    with_chunks<CHUNKS + 1>(size, body);
}

#endif

DEVICE Mask both(Mask a, Mask b) { return a & b; }
DEVICE Mask either(Mask a, Mask b) { return a | b; }
DEVICE Ints load_where(Mask, const int* p) { return load(p); }

// A double per lane takes two registers.
struct Reals {
  Pack<double> low, high;
};
DEVICE Reals operator+(Reals a, Reals b) { return {a.low + b.low, a.high + b.high}; }
DEVICE Reals operator+(Reals a, double b) { return {a.low + b, a.high + b}; }
DEVICE Reals operator*(Reals a, double b) { return {a.low * b, a.high * b}; }
DEVICE Reals load_reals(const double* p) { return {load(p), load(p + LANES / 2)}; }
DEVICE void store_reals(double* p, Reals x) {
  store(p, x.low);
  store(p + LANES / 2, x.high);
}

#if defined(__AVX512F__)

DEVICE Reals to_reals(Ints x) {
  return {_mm512_cvtepi32_pd(_mm512_castsi512_si256(__m512i(x))),
          _mm512_cvtepi32_pd(_mm512_extracti64x4_epi64(__m512i(x), 1))};
}
DEVICE Reals lesser_unless(Mask m, Reals a, Reals b) {
  m = Mask(~m);
  return {_mm512_mask_min_pd(a.low, m, a.low, b.low),
          _mm512_mask_min_pd(a.high, _kshiftri_mask16(m, 8), a.high, b.high)};
}
DEVICE Mask lt(Reals a, Reals b) {
  return _mm512_kunpackb(_mm512_cmp_pd_mask(a.high, b.high, _CMP_LT_OQ),
                         _mm512_cmp_pd_mask(a.low, b.low, _CMP_LT_OQ));
}

#elif defined(__AVX2__)

DEVICE Reals to_reals(Ints x) {
  return {_mm256_cvtepi32_pd(_mm256_castsi256_si128(__m256i(x))),
          _mm256_cvtepi32_pd(_mm256_extracti128_si256(__m256i(x), 1))};
}
DEVICE Reals lesser_unless(Mask m, Reals a, Reals b) {
  // All ones is a NaN, and the instruction returns its second operand when given one.
  const __m256i skip = _mm256_permute4x64_epi64(__m256i(m), 0xd8);
  const __m256d low = _mm256_or_pd(b.low, __m256d(_mm256_unpacklo_epi32(skip, skip)));
  const __m256d high = _mm256_or_pd(b.high, __m256d(_mm256_unpackhi_epi32(skip, skip)));
  return {_mm256_min_pd(low, a.low), _mm256_min_pd(high, a.high)};
}
DEVICE Mask lt(Reals a, Reals b) {
  const __m256 mixed = _mm256_shuffle_ps(__m256(a.low < b.low), __m256(a.high < b.high), 0x88);
  return Mask(_mm256_permute4x64_epi64(__m256i(mixed), 0xd8));
}

#else

DEVICE Reals to_reals(Ints x) {
  return {Pack<double>{double(x[0]), double(x[1])}, Pack<double>{double(x[2]), double(x[3])}};
}
DEVICE Mask lt(Reals a, Reals b) {
  const Ints low = Ints(a.low < b.low);
  const Ints high = Ints(a.high < b.high);
  return Ints{low[0], low[2], high[0], high[2]};
}
DEVICE Reals lesser_unless(Mask m, Reals a, Reals b) {
  const Pack<i64> low = ~Pack<i64>(Ints{m[0], m[0], m[1], m[1]}) & Pack<i64>(b.low < a.low);
  const Pack<i64> high = ~Pack<i64>(Ints{m[2], m[2], m[3], m[3]}) & Pack<i64>(b.high < a.high);
  return {Pack<double>((low & Pack<i64>(b.low)) | (~low & Pack<i64>(a.low))),
          Pack<double>((high & Pack<i64>(b.high)) | (~high & Pack<i64>(a.high)))};
}

#endif

// Loads four words of each row and transposes them in registers, which is cheaper than gathers.
DEVICE void gather_rows(const int* table, const int* rows, int step, Ints (&fields)[8]) {
  UNROLL
  for (int word = 0; word < 8; word += 4) {
    auto row = [&](int k) { return table + 8 * u64(u32(rows[k * step])) + word; };
#ifdef __AVX2__
    auto quad = [&](int k) { return _mm_loadu_si128(reinterpret_cast<const __m128i*>(row(k))); };
#ifdef __AVX512F__
#define ZIP(name) _mm512_unpack##name
    auto stack = [&](int k) {
      const __m512i two =
          _mm512_mask_broadcast_i32x4(_mm512_broadcast_i32x4(quad(k)), 0xf0, quad(k + 4));
      const __m512i three = _mm512_mask_broadcast_i32x4(two, 0xf00, quad(k + 8));
      return _mm512_mask_broadcast_i32x4(three, 0xf000, quad(k + 12));
    };
#else
#define ZIP(name) _mm256_unpack##name
    auto stack = [&](int k) {
      return _mm256_inserti128_si256(_mm256_castsi128_si256(quad(k)), quad(k + 4), 1);
    };
#endif
    // Each 128 bits of these four hold one row. Two rounds of interleaving turn rows into columns.
    const auto a = stack(0), b = stack(1), c = stack(2), d = stack(3);
    const auto ab01 = ZIP(lo_epi32)(a, b);
    const auto ab23 = ZIP(hi_epi32)(a, b);
    const auto cd01 = ZIP(lo_epi32)(c, d);
    const auto cd23 = ZIP(hi_epi32)(c, d);
    fields[word] = Ints(ZIP(lo_epi64)(ab01, cd01));
    fields[word + 1] = Ints(ZIP(hi_epi64)(ab01, cd01));
    fields[word + 2] = Ints(ZIP(lo_epi64)(ab23, cd23));
    fields[word + 3] = Ints(ZIP(hi_epi64)(ab23, cd23));
#undef ZIP
#else
    UNROLL
    for (int k = 0; k < 4; k++) fields[word + k] = Ints{row(0)[k], row(1)[k], row(2)[k], row(3)[k]};
#endif
  }
}

template <class Body>
DEVICE void strided(int count, Body body) {
  for (int i = 0; i < count; i++) body(i);
}

template <class Term>
DEVICE auto sum_of(int count, Term term) {
  decltype(term(0)) sum = 0;
  for (int i = 0; i < count; i++) sum += term(i);
  return sum;
}

// A library for Windows shows only the functions that are marked.
#ifdef _WIN32
#define EXPORT extern "C" __declspec(dllexport)
#else
#define EXPORT extern "C"
#endif

// A kernel is three functions. The first two tell the host how to launch the third, in which
// threads draw slices of items from a shared counter, so that none waits on a slow neighbour.
// The arguments are copied so that the compiler knows no store can change them.
#define KERNEL(name, Args, Scratch, ...)                                                   \
  EXPORT i64 gapcp_##name##_scratch_words(const Args* args) {                              \
    return scratch_words<Scratch>(*args);                                                  \
  }                                                                                        \
  EXPORT i64 gapcp_##name##_grain(const Args* args) { return grain(*args); }               \
  EXPORT __attribute__((flatten)) void gapcp_##name(const Args* args, i64* next, i64 last, \
                                                    i64 slice, int* scratch) {             \
    const Args a = *args;                                                                  \
    while (true) {                                                                         \
      const i64 first = __atomic_fetch_add(next, slice, __ATOMIC_RELAXED);                 \
      if (first >= last) break;                                                            \
      for (i64 item = first; item < first + slice && item < last; item++)                  \
        __VA_ARGS__(a, item, scratch);                                                     \
    }                                                                                      \
  }
