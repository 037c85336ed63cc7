// The CUDA built-ins that kernels may use, for a host compiler. Like NVRTC, it has no headers.
#pragma once

#define __CUDACC__
#define __CUDA_ARCH__ 800
#define __global__
#define __device__
#define __forceinline__ inline __attribute__((always_inline))
#define __noinline__ __attribute__((noinline))
#define __launch_bounds__(...)
#define SHARED_WORDS(name) int* name = sim_shared

struct Dim {
  unsigned x;
};
extern Dim threadIdx, blockIdx, blockDim, gridDim;
extern int* sim_shared;

// Only barriers order memory.
enum Meeting { EXCHANGE, WARP_BARRIER, BLOCK_BARRIER };

// Waits for the warp (or the block), and returns the value that each of the warp's lanes brought.
const unsigned long long* sim_meet(unsigned mask, unsigned long long value, Meeting kind);
int sim_run(void (*thread)(void**), void** arguments, const int* shape);

__forceinline__ void __syncwarp() { sim_meet(~0u, 0, WARP_BARRIER); }
__forceinline__ void __syncthreads() { sim_meet(~0u, 0, BLOCK_BARRIER); }
__forceinline__ int __ffsll(long long x) { return __builtin_ffsll(x); }
__forceinline__ double sqrt(double x) { return __builtin_sqrt(x); }
__forceinline__ double __longlong_as_double(long long x) { return __builtin_bit_cast(double, x); }
__forceinline__ int atomicExch(int* p, int x) {
  return __atomic_exchange_n(p, x, __ATOMIC_RELAXED);
}
__forceinline__ int __popc(unsigned x) { return __builtin_popcount(x); }
__forceinline__ int __clzll(long long x) { return x ? __builtin_clzll(x) : 64; }

__forceinline__ unsigned __ballot_sync(unsigned mask, bool vote) {
  const unsigned long long* votes = sim_meet(mask, vote, EXCHANGE);
  unsigned bits = 0;
  for (int lane = 0; lane < 32; lane++) bits |= unsigned(votes[lane]) << lane;
  return bits;
}

__forceinline__ int __reduce_min_sync(unsigned mask, int value) {
  const unsigned long long* values = sim_meet(mask, unsigned(value), EXCHANGE);
  for (int lane = 0; lane < 32; lane++) value = int(values[lane]) < value ? values[lane] : value;
  return value;
}

__forceinline__ int __reduce_add_sync(unsigned mask, int value) {
  const unsigned long long* values = sim_meet(mask, unsigned(value), EXCHANGE);
  unsigned sum = 0;
  for (int lane = 0; lane < 32; lane++) sum += unsigned(values[lane]);
  return int(sum);
}

template <class T>
__forceinline__ T __shfl_xor_sync(unsigned mask, T value, int flip) {
  unsigned long long bits = 0;
  __builtin_memcpy(&bits, &value, sizeof value);
  __builtin_memcpy(&value, sim_meet(mask, bits, EXCHANGE) + (threadIdx.x % 32 ^ flip),
                   sizeof value);
  return value;
}

template <class T>
__forceinline__ T __shfl_sync(unsigned mask, T value, int from) {
  return __shfl_xor_sync(mask, value, threadIdx.x % 32 ^ from);
}

// A real launch reads whatever bytes it is given. This one refuses the wrong number.
template <auto kernel, class A, class B>
int sim_launch(void (*)(A, B), void** arguments, const int* sizes, const int* shape) {
  if (sizes[0] != sizeof(A) || sizes[1] != sizeof(B)) return 1;
  auto thread = [](void** a) { kernel(*static_cast<A*>(a[0]), *static_cast<B*>(a[1])); };
  return sim_run(thread, arguments, shape);
}

// A kernel that runs on one thread needs no fibers.
template <class A>
int sim_call(void (*kernel)(A, long long*), void* argument, int size, long long* result) {
  if (size != sizeof(A)) return 1;
  kernel(*static_cast<A*>(argument), result);
  return 0;
}
