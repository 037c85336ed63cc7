// What a kernel may assume of the hardware: LANES values that move together.
// On a GPU a lane is a thread and an item of work is a warp; on a CPU the lanes are a register.
//
// Plain scalar code runs alike in every lane, so it may read memory freely. It writes through
// solo(), put() or strided(). After store(), call sync() before another lane reads the value.
#pragma once

using i64 = long long;
using u64 = unsigned long long;
using u32 = unsigned int;
using u8 = unsigned char;

[[maybe_unused]] constexpr int INT_TOP = 0x7fffffff;
[[maybe_unused]] constexpr i64 NEVER = 0x7fffffffffffffffLL;
[[maybe_unused]] constexpr double ENDLESS = 1e300;  // as good as infinite, yet safe in sums
[[maybe_unused]] constexpr int CACHE_LINE = 64;     // bytes

// The items of one launch on a GPU, and where their working memory is.
struct Batch {
  i64 first;
  i64 last;
  int* scratch;  // [teams, words] or null, where shared memory is large enough
  i64 words;     // of scratch for each team of threads
};

// The length of a short table in 32s, where a CPU can use that; 0 stands for any length.
template <int CHUNKS>
struct Chunks {};

struct Least {
  int value, index;
};

#ifdef __CUDACC__

#define DEVICE __device__ __forceinline__
#define OUTLINE DEVICE
#define APART __device__ __noinline__  // where a kernel would not fit the registers in one piece
#define GPU_APART APART                // likewise, where a CPU is better off without
#define UNROLL _Pragma("unroll")
#define ROLLED _Pragma("unroll 1")  // saves registers

constexpr int LANES = 32;
constexpr u32 WARP = 0xffffffffu;
template <class T>
using Pack = T;
template <class T>
constexpr int WIDTH = LANES;
using Ints = int;
using Mask = bool;

DEVICE Ints lane() { return threadIdx.x % LANES; }
DEVICE void sync() { __syncwarp(); }
DEVICE bool leader() { return lane() == 0; }
template <class T>
DEVICE T splat(T x) {
  return x;
}
template <class T>
DEVICE T load(const T* p) {
  return p[lane()];
}
template <class T>
DEVICE void store(T* p, T x) {
  p[lane()] = x;
}
// For lanes whose value will be used. The others may get anything, and a GPU's read nothing.
DEVICE Ints load_where(Mask m, const int* p) { return m ? p[lane()] : 0; }
DEVICE Ints load_bytes(const u8* p) { return p[lane()]; }
DEVICE Ints gather(const int* p, Ints index) { return p[index]; }
DEVICE Ints gather_from(const int* p, const int* indices) { return p[indices[lane()]]; }
// Moves x up by a lane. The first lane gets the last of `before`.
DEVICE Ints slide(Ints before, Ints x) {
  return __shfl_sync(WARP, lane() == LANES - 1 ? before : x, (lane() + LANES - 1) % LANES);
}
DEVICE Mask le(Ints a, Ints b) { return a <= b; }
DEVICE Mask gt(Ints a, Ints b) { return a > b; }
DEVICE Mask eq(Ints a, Ints b) { return a == b; }
DEVICE Mask ne(Ints a, Ints b) { return a != b; }
DEVICE Mask both(Mask a, Mask b) { return a && b; }
DEVICE Mask either(Mask a, Mask b) { return a || b; }
DEVICE Ints select(Mask m, Ints a, Ints b) { return m ? a : b; }
DEVICE Ints ones_where(Mask m, Ints x) { return m ? -1 : x; }
DEVICE u32 bits_of(Mask m) { return __ballot_sync(WARP, m); }
DEVICE int lowest_bit(u64 bits) { return __ffsll(bits) - 1; }
DEVICE int count_bits(u32 bits) { return __popc(bits); }
DEVICE int highest_bit(u64 bits) { return 63 - __clzll(bits); }
DEVICE Ints wrapping_product(Ints a, Ints b) { return int(u32(a) * u32(b)); }
// x times a rate, to about seven digits and at most 2 ** 29 in size.
DEVICE Ints weighed(Ints x, float rate) {
  const float y = float(x) * rate;
  return int(y > 0x1p29f ? 0x1p29f : y < -0x1p29f ? -0x1p29f : y);
}
DEVICE double root(double x) { return sqrt(x); }
DEVICE double infinity() { return __longlong_as_double(0x7ffLL << 52); }
// Any number of items may raise one flag.
DEVICE void raise_flag(int* flag) { atomicExch(flag, 1); }

template <class T>
DEVICE T reduce_min(T x) {
  UNROLL
  for (int step = LANES / 2; step; step /= 2) {
    T other = __shfl_xor_sync(WARP, x, step);
    x = other < x ? other : x;
  }
  return x;
}

// Gives every lane the leader's value.
template <class T>
DEVICE void share(T& x) {
  x = __shfl_sync(WARP, x, 0);
}

// The least of values[k] over the set bits k; NEVER if there are none.
DEVICE i64 least_of(const i64* values, u32 bits) {
  return reduce_min(bits >> lane() & 1 ? values[lane()] : NEVER);
}

using Reals = double;
DEVICE Reals to_reals(Ints x) { return x; }
DEVICE Reals lesser_unless(Mask m, Reals a, Reals b) { return !m && b < a ? b : a; }
DEVICE Mask lt(Reals a, Reals b) { return a < b; }
DEVICE Reals load_reals(const double* p) { return p[lane()]; }
DEVICE void store_reals(double* p, Reals x) { p[lane()] = x; }

// Each lane reads the eight words of table row rows[lane * step].
DEVICE void gather_rows(const int* table, const int* rows, int step, Ints (&fields)[8]) {
  UNROLL
  for (int k = 0; k < 8; k++) fields[k] = table[8 * rows[lane() * step] + k];
}

// Calls body(i) for i in [0, count), shared among the lanes.
template <class Body>
DEVICE void strided(int count, Body body) {
  sync();
  for (int i = lane(); i < count; i += LANES) body(i);
  sync();
}

#ifndef SHARED_WORDS
#define SHARED_WORDS(name) extern __shared__ __align__(16) int name[]
#endif

// The bound of one block lets the compiler use registers rather than spill.
constexpr int BLOCK_THREADS = 128;

// A team of threads takes each item in turn: a warp, or in a BLOCK_KERNEL all of a block.
// The host runs the first of these two kernels on one thread, to learn how much scratch to provide.
#define TEAM_KERNEL(threads, meet, name, Args, Scratch, ...)                                     \
  extern "C" __global__ void name##_scratch_words(Args a, i64* words) {                          \
    *words = scratch_words<Scratch>(a);                                                          \
  }                                                                                              \
  extern "C" __global__ void __launch_bounds__(BLOCK_THREADS, 1) name(Args a, Batch batch) {     \
    SHARED_WORDS(shared);                                                                        \
    const int per_block = blockDim.x / threads, in_block = threadIdx.x / threads;                \
    const i64 team = i64(blockIdx.x) * per_block + in_block;                                     \
    int* scratch =                                                                               \
        batch.scratch ? batch.scratch + team * batch.words : shared + in_block * batch.words;    \
    for (i64 item = batch.first + team; item < batch.last; item += i64(gridDim.x) * per_block) { \
      __VA_ARGS__(a, item, scratch);                                                             \
      meet();                                                                                    \
    }                                                                                            \
  }
#define KERNEL(...) TEAM_KERNEL(LANES, sync, __VA_ARGS__)
#define BLOCK_KERNEL(...) TEAM_KERNEL(BLOCK_THREADS, sync_block, __VA_ARGS__)

[[maybe_unused]] constexpr int BLOCK_WARPS = BLOCK_THREADS / LANES;
DEVICE int warp_in_block() { return threadIdx.x / LANES; }
DEVICE void sync_block() { __syncthreads(); }

#else
#include "lanes_cpu.h"
#endif

#if defined(__CUDACC__) || !defined(__AVX512F__)
template <int CHUNKS>
DEVICE Ints look_up(Chunks<CHUNKS>, const int* p, const int* indices) {
  return gather_from(p, indices);
}
template <class Body>
DEVICE void with_chunks(int, Body body) {
  body(Chunks<0>{});
}
// The least value, and the lowest index among the lanes that have it.
DEVICE Least least_pair(Ints value, Ints index) {
  const int least = reduce_min(value);
  return {least, reduce_min(select(eq(value, splat(least)), index, splat(INT_TOP)))};
}
#endif

template <class T>
DEVICE T lesser(T a, T b) {
  return a < b ? a : b;
}
template <class T>
DEVICE T greater(T a, T b) {
  return a > b ? a : b;
}
// A sum that may wrap, for lanes whose value will not be used.
template <class T>
DEVICE Ints shifted(Ints x, T by) {
  return Ints(Pack<u32>(x) + Pack<u32>(by + Ints{}));
}
DEVICE bool some(Mask m) { return bits_of(m) != 0; }

template <class T>
DEVICE void exchange(T& a, T& b) {
  const T old = a;
  a = b, b = old;
}

// The base of a kernel's scratch struct, which is the working memory of one item. Each member is
// set by take() or nest(), and a kernel builds the struct with `Scratch memory{{a, scratch}}`.
//
// The host learns the size by building the same struct over no memory, and on a GPU it remembers
// the answer. So the members' initialisers may depend only on the arguments' `int` and `i64` fields
// and on which pointers are null. They must not read or write through a pointer, or use the lanes.
template <class Args>
struct Arena {
  const Args& a;
  int* unused;  // the first word that nothing has taken yet

  // Returns room for `count` values. It takes whole cache lines, which keeps vectors aligned and
  // one worker's memory apart from the next one's.
  template <class T = int>
  DEVICE T* take(i64 count) {
    T* taken = reinterpret_cast<T*>(unused);
    const u64 bytes = (count * sizeof(T) + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
    // The sum is of integers, because pointer arithmetic is undefined where there is no memory.
    unused = reinterpret_cast<int*>(reinterpret_cast<u64>(unused) + bytes);
    return taken;
  }

  // Builds another scratch struct inside this one. `args` is what that struct knows as `a`.
  template <class Inner, class InnerArgs>
  DEVICE Inner nest(const InnerArgs& args) {
    Inner inner{{args, unused}};
    unused = inner.unused;
    return inner;
  }
};

// A kernel that needs no working memory names this as its scratch struct.
struct NoScratch {};

// Returns the number of words that a scratch struct takes for these arguments.
template <class Scratch, class Args>
DEVICE i64 scratch_words(const Args& a) {
  if constexpr (__is_empty(Scratch)) {
    return 0;
  } else {
    // The address is made up. It is not null, so that a member may point into what it has taken.
    const u64 start = 1 << 20;
    const Scratch scratch{{a, reinterpret_cast<int*>(start)}};
    return (reinterpret_cast<u64>(scratch.unused) - start) / sizeof(int);
  }
}

// Returns the number of items that a CPU thread takes at a time. A kernel whose items are quick
// overloads this for its argument struct, so that threads seldom meet at the shared counter.
template <class Args>
DEVICE int grain(const Args&) {
  return 1;
}

// Runs serial code once, with its writes seen by every lane afterwards.
template <class Body>
DEVICE void solo(Body body) {
  sync();
  if (leader()) body();
  sync();
}

template <class T, class V>
DEVICE void put(T& place, V value) {
  solo([&] { place = T(value); });
}

// A running minimum with its index. Ties go to the lowest index, whatever the lane count.
struct ArgMin {
  Ints value = splat(INT_TOP), index = splat(-1);

  // Indices must rise from call to call.
  DEVICE void offer(Ints values, Ints indices) {
    index = select(gt(value, values), indices, index);
    value = lesser(value, values);
  }
  DEVICE void offer(Mask where, Ints values, Ints indices) {
    const Mask better = both(where, gt(value, values));
    index = select(better, indices, index), value = select(better, values, value);
  }
  // The index is -1 if nothing offered was below the first value.
  DEVICE Least least() const { return least_pair(value, index); }
};
