// All that a kernel may assume of the hardware: LANES values that move together.
//
// On a GPU a lane is a thread, and a warp works on one item. On a CPU the lanes are one vector
// register, and a thread works on one item. This file defines and documents each primitive for a
// GPU, and lanes_cpu.h defines the same names for a CPU.
//
// Plain scalar code runs alike in every lane, so it may read memory freely. It writes through
// solo(), put() or strided(). After store(), call sync() before another lane reads the value.
//
// A kernel file ends with `KERNEL(name, Args, Scratch, body)`, which calls `body(a, item, scratch)`
// for each item of a launch. `Args` is the struct that Python fills, as backends/signatures.py
// describes. `Scratch` is a struct that derives from Arena, or NoScratch. BLOCK_KERNEL is the same,
// but on a GPU it gives each item a whole block of warps. PAUSING_KERNEL is for items that may be
// too long for one launch on a GPU, and gives the body a Slice as its fourth argument.
#pragma once

using i64 = long long;
using u64 = unsigned long long;
using u32 = unsigned int;
using u8 = unsigned char;

inline constexpr int INT_TOP = 0x7fffffff;          // the largest int
inline constexpr i64 NEVER = 0x7fffffffffffffffLL;  // the largest i64
inline constexpr double ENDLESS = 1e300;            // as good as infinite, and safe in sums
inline constexpr int CACHE_LINE = 64;               // bytes

// The items of one launch on a GPU, and where their working memory is.
struct Batch {
  i64 first;
  i64 last;
  int* scratch;  // [teams, words] or null, where shared memory is large enough
  i64 words;     // of scratch for each team of threads
  // The rest is for a PAUSING_KERNEL. See Slice.
  double begin;
  double end;
  int* saved;  // [last - first, words] or null
};

// The part of an item's work that one launch does, from 0 to 1. Between two launches, the item's
// scratch is kept in `saved`. A CPU always does the whole.
struct Slice {
  double begin = 0;
  double end = 1;
  int* saved = nullptr;
  int words = 0;
};

// Tells look_up() that a table has at most 32 * CHUNKS entries. 0 stands for any length.
template <int CHUNKS>
struct Chunks {};

// A minimum, and where it was found.
struct Least {
  int value;
  int index;
};

#ifdef __CUDACC__

// DEVICE marks an ordinary function of a kernel, which is always inlined.
#define DEVICE __device__ __forceinline__
// OUTLINE marks a large function that only a CPU keeps out of line, to compile more quickly.
#define OUTLINE DEVICE
// APART keeps a function out of line, where a kernel would not fit a GPU's registers in one piece.
#define APART __device__ __noinline__
// GPU_APART does so on a GPU only, where a CPU is faster with the function inlined.
#define GPU_APART APART
// UNROLL unrolls the loop that follows.
#define UNROLL _Pragma("unroll")
// ROLLED keeps a GPU from unrolling the loop that follows, which saves registers.
#define ROLLED _Pragma("unroll 1")

inline constexpr int LANES = 32;
inline constexpr u32 WARP = 0xffffffffu;  // the mask of all lanes

// A Pack<T> holds WIDTH<T> values: LANES of them, or on a CPU half as many of a 64-bit type.
template <class T>
using Pack = T;
template <class T>
inline constexpr int WIDTH = LANES;
using Ints = int;   // an int in each lane
using Mask = bool;  // a truth value in each lane

// Returns each lane's own number, from 0.
DEVICE Ints lane() { return threadIdx.x % LANES; }
// Waits for all lanes, and makes their writes visible to each other.
DEVICE void sync() { __syncwarp(); }
// Is true in the one lane that runs serial code.
DEVICE bool leader() { return lane() == 0; }
// Gives every lane the same value.
template <class T>
DEVICE T splat(T x) {
  return x;
}
// Lane k reads p[k].
template <class T>
DEVICE T load(const T* p) {
  return p[lane()];
}
// Lane k writes p[k].
template <class T>
DEVICE void store(T* p, T x) {
  p[lane()] = x;
}
// Loads for the lanes in `m`. The others may get anything, and only a CPU reads their memory.
DEVICE Ints load_where(Mask m, const int* p) { return m ? p[lane()] : 0; }
// Lane k reads the byte p[k], as an int.
DEVICE Ints load_bytes(const u8* p) { return p[lane()]; }
// Each lane reads p[index], with its own index.
DEVICE Ints gather(const int* p, Ints index) { return p[index]; }
// Lane k reads p[indices[k]].
DEVICE Ints gather_from(const int* p, const int* indices) { return p[indices[lane()]]; }
// Moves x up by a lane. The first lane gets the last of `before`.
DEVICE Ints slide(Ints before, Ints x) {
  return __shfl_sync(WARP, lane() == LANES - 1 ? before : x, (lane() + LANES - 1) % LANES);
}
// These four compare lane by lane: a <= b, a > b, a == b and a != b.
DEVICE Mask le(Ints a, Ints b) { return a <= b; }
DEVICE Mask gt(Ints a, Ints b) { return a > b; }
DEVICE Mask eq(Ints a, Ints b) { return a == b; }
DEVICE Mask ne(Ints a, Ints b) { return a != b; }
// Is true in the lanes where both masks are.
DEVICE Mask both(Mask a, Mask b) { return a && b; }
// Is true in the lanes where at least one mask is.
DEVICE Mask either(Mask a, Mask b) { return a || b; }
// Returns a in the lanes of `m`, and b in the others.
DEVICE Ints select(Mask m, Ints a, Ints b) { return m ? a : b; }
// Returns -1, which has all bits set, in the lanes of `m`, and x in the others.
DEVICE Ints ones_where(Mask m, Ints x) { return m ? -1 : x; }
// Returns a word in which bit k is lane k's truth value.
DEVICE u32 bits_of(Mask m) { return __ballot_sync(WARP, m); }
// Returns the position of the lowest set bit. There must be one.
DEVICE int lowest_bit(u64 bits) { return __ffsll(bits) - 1; }
// Returns the number of set bits.
DEVICE int count_bits(u32 bits) { return __popc(bits); }
// Returns the position of the highest set bit. There must be one.
DEVICE int highest_bit(u64 bits) { return 63 - __clzll(bits); }
// Returns the low 32 bits of a * b, for which overflow is defined.
DEVICE Ints wrapping_product(Ints a, Ints b) { return int(u32(a) * u32(b)); }
// Returns x times a rate, to about seven digits and at most 2 ** 29 in size.
DEVICE Ints weighed(Ints x, float rate) {
  const float y = float(x) * rate;
  const float limit = 0x1p29f;
  return int(y > limit ? limit : (y < -limit ? -limit : y));
}
// Returns the same for the product of a and b, which may be too large for an int.
DEVICE Ints weighed_product(Ints a, Ints b, float rate) { return weighed(a, float(b) * rate); }
// Returns the square root.
DEVICE double root(double x) { return sqrt(x); }
// Returns the true infinity of floating point, unlike ENDLESS.
DEVICE double infinity() { return __longlong_as_double(0x7ffLL << 52); }
// Sets a flag to 1. Any number of items may raise the same flag at once.
DEVICE void raise_flag(int* flag) { atomicExch(flag, 1); }

// Returns the least value of any lane.
template <class T>
DEVICE T reduce_min(T x) {
  UNROLL
  for (int step = LANES / 2; step; step /= 2) {
    T other = __shfl_xor_sync(WARP, x, step);
    x = other < x ? other : x;
  }
  return x;
}

// Returns the sum of all lanes' values.
template <class T>
DEVICE T reduce_sum(T x) {
  UNROLL
  for (int step = LANES / 2; step; step /= 2) x += __shfl_xor_sync(WARP, x, step);
  return x;
}

// From compute capability 8.0 on, one instruction reduces ints.
#if __CUDA_ARCH__ >= 800
DEVICE int reduce_min(int x) { return __reduce_min_sync(WARP, x); }
DEVICE int reduce_sum(int x) { return __reduce_add_sync(WARP, x); }
// An i64 is summed in three pieces, each of which leaves room for its carries.
DEVICE i64 reduce_sum(i64 x) {
  constexpr i64 PIECE = 1 << 24;
  const i64 low = reduce_sum(int(x & (PIECE - 1)));
  const i64 middle = reduce_sum(int(x >> 24 & (PIECE - 1)));
  const i64 high = reduce_sum(int(x >> 48));
  return (high * PIECE + middle) * PIECE + low;
}
#endif

// Returns the sum of term(i) for i in [0, count), shared among the lanes. The terms are integers,
// so their order does not matter.
template <class Term>
DEVICE auto sum_of(int count, Term term) {
  decltype(term(0)) sum = 0;
  ROLLED
  for (int i = lane(); i < count; i += LANES) sum += term(i);
  return reduce_sum(sum);
}

// Gives every lane the leader's value.
template <class T>
DEVICE void share(T& x) {
  x = __shfl_sync(WARP, x, 0);
}

// Returns the least values[k] among the set bits k, or NEVER if none is set.
DEVICE i64 least_of(const i64* values, u32 bits) {
  const bool included = (bits >> lane()) & 1;
  return reduce_min(included ? values[lane()] : NEVER);
}

using Reals = double;  // a double in each lane

// Converts each lane's int to a double.
DEVICE Reals to_reals(Ints x) { return x; }
// Returns a in the lanes of `m`, and the lesser of a and b in the others.
DEVICE Reals lesser_unless(Mask m, Reals a, Reals b) { return !m && b < a ? b : a; }
// Is true in the lanes where a < b.
DEVICE Mask lt(Reals a, Reals b) { return a < b; }
// Lane k reads the double p[k].
DEVICE Reals load_reals(const double* p) { return p[lane()]; }
// Lane k writes the double p[k].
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

// Declares a block's shared memory. The warp simulator brings its own definition.
#ifndef SHARED_WORDS
#define SHARED_WORDS(name) extern __shared__ __align__(16) int name[]
#endif

inline constexpr int BLOCK_THREADS = 128;

// A team of threads takes each item in turn: a warp, or in a BLOCK_KERNEL all of a block.
// Promising only one block to a multiprocessor lets the compiler use registers rather than spill.
// The host runs the first of these two kernels on one thread, to learn how much scratch to provide.
#define TEAM_KERNEL(threads, meet, name, Args, Scratch, ...)                                     \
  extern "C" __global__ void name##_scratch_words(Args a, i64* words) {                          \
    *words = scratch_words<Scratch>(a);                                                          \
  }                                                                                              \
  extern "C" __global__ void __launch_bounds__(BLOCK_THREADS, 1) name(Args a, Batch batch) {     \
    SHARED_WORDS(shared);                                                                        \
    const int per_block = blockDim.x / threads;                                                  \
    const int in_block = threadIdx.x / threads;                                                  \
    const i64 team = i64(blockIdx.x) * per_block + in_block;                                     \
    int* scratch =                                                                               \
        batch.scratch ? batch.scratch + team * batch.words : shared + in_block * batch.words;    \
    for (i64 item = batch.first + team; item < batch.last; item += i64(gridDim.x) * per_block) { \
      __VA_ARGS__;                                                                               \
      meet();                                                                                    \
    }                                                                                            \
  }
#define KERNEL(...) TEAM_KERNEL(LANES, sync, __VA_ARGS__(a, item, scratch))
#define BLOCK_KERNEL(...) TEAM_KERNEL(BLOCK_THREADS, sync_block, __VA_ARGS__(a, item, scratch))
#define PAUSING_KERNEL(...) \
  TEAM_KERNEL(LANES, sync, __VA_ARGS__(a, item, scratch, slice_of(batch, item)))

DEVICE Slice slice_of(const Batch& batch, i64 item) {
  int* saved = batch.saved ? batch.saved + (item - batch.first) * batch.words : nullptr;
  return {batch.begin, batch.end, saved, int(batch.words)};
}

// This many warps share an item of a BLOCK_KERNEL. On a CPU it is 1.
inline constexpr int BLOCK_WARPS = BLOCK_THREADS / LANES;
// Returns this warp's number among them.
DEVICE int warp_in_block() { return threadIdx.x / LANES; }
// Waits for all of them, and makes their writes visible to each other.
DEVICE void sync_block() { __syncthreads(); }

#else
#include "lanes_cpu.h"
#endif

#if defined(__CUDACC__) || !defined(__AVX512F__)
// Lane k reads p[indices[k]]. AVX-512 has a faster version for short tables.
template <int CHUNKS>
DEVICE Ints look_up(Chunks<CHUNKS>, const int* p, const int* indices) {
  return gather_from(p, indices);
}
// Calls body with the Chunks that look_up() needs for a table of the given length.
template <class Body>
DEVICE void with_chunks(int, Body body) {
  body(Chunks<0>{});
}
// Returns the least value, and the lowest index among the lanes that have it.
DEVICE Least least_pair(Ints value, Ints index) {
  const int least = reduce_min(value);
  return {least, reduce_min(select(eq(value, splat(least)), index, splat(INT_TOP)))};
}
#endif

// Returns the smaller of two scalars, or of two packs lane by lane.
template <class T>
DEVICE T lesser(T a, T b) {
  return a < b ? a : b;
}
// Returns the larger, in the same way.
template <class T>
DEVICE T greater(T a, T b) {
  return a > b ? a : b;
}
// Returns x + by, which may wrap round. That is safe in lanes whose value will not be used.
template <class T>
DEVICE Ints shifted(Ints x, T by) {
  return Ints(Pack<u32>(x) + Pack<u32>(by + Ints{}));
}
// Tells whether the mask is true in any lane.
DEVICE bool some(Mask m) { return bits_of(m) != 0; }

// Swaps two variables.
template <class T>
DEVICE void exchange(T& a, T& b) {
  const T old = a;
  a = b;
  b = old;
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

// Brings back an item's scratch, if the slice is not its first. Returns whether it did.
DEVICE bool restore(const Slice& slice, int* scratch) {
  if (slice.begin == 0) return false;
  strided(slice.words, [&](int word) { scratch[word] = slice.saved[word]; });
  return true;
}

// Keeps an item's scratch, if the slice is not its last.
DEVICE void save(const Slice& slice, const int* scratch) {
  if (slice.end < 1) strided(slice.words, [&](int word) { slice.saved[word] = scratch[word]; });
}

// Writes one scalar to memory, where every lane then sees it.
template <class T, class V>
DEVICE void put(T& place, V value) {
  solo([&] { place = T(value); });
}

// Keeps a running minimum with its index. Ties go to the lowest index, whatever the lane count.
struct ArgMin {
  Ints value = splat(INT_TOP);
  Ints index = splat(-1);

  // Considers one more value in each lane. Indices must rise from call to call.
  DEVICE void offer(Ints values, Ints indices) {
    index = select(gt(value, values), indices, index);
    value = lesser(value, values);
  }
  // Does the same, but only in the lanes of `where`.
  DEVICE void offer(Mask where, Ints values, Ints indices) {
    const Mask better = both(where, gt(value, values));
    index = select(better, indices, index);
    value = select(better, values, value);
  }
  // Returns the minimum over all lanes. Its index is -1 if no offer was below the starting value.
  DEVICE Least least() const { return least_pair(value, index); }
};
