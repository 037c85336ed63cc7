// Runs a grid with a fiber per thread. A lane runs alone until its next collective, so any code
// that counts on lockstep goes wrong in at least one of the lane orders.
//
// With RACES, ThreadSanitizer sees each fiber as a thread. It is told of the order that CUDA
// promises and of no other: between launches, and at __syncwarp and __syncthreads.
#include <ucontext.h>

#include <algorithm>
#include <map>
#include <memory>
#include <numeric>
#include <random>
#include <vector>
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/common_interface_defs.h>
#endif
#ifdef RACES
#include <sanitizer/tsan_interface.h>
#else
#define __tsan_release(object)
#define __tsan_acquire(object)
#endif

#include "cuda.h"

Dim threadIdx, blockIdx, blockDim, gridDim;
int* sim_shared;

namespace {

enum Order { FORWARD, REVERSE, SHUFFLED };
enum Outcome { DONE = 0, DIVERGED = 2, SHARED_OVERRUN = 3 };
enum State { RUNNABLE, AT_WARP, AT_BLOCK, FINISHED };
constexpr size_t STACK = 256 * 1024;

struct Context {
  void* jump[5];
  const void* stack = nullptr;
  size_t size = STACK;
  void* thread = nullptr;  // ThreadSanitizer's
};

struct Fiber : Context {
  State state = RUNNABLE;
  const void* site = nullptr;
  unsigned mask = 0;
  unsigned long long value = 0;
  bool started = false;
  int barriers[2] = {};  // passed so far, of its warp and of its block
  std::unique_ptr<char[]> memory{new char[STACK]};
};

Context scheduler;
std::map<unsigned, std::vector<Fiber>> by_block;
Fiber* fibers;  // of the block that is running
// A lane may reach the next barrier before another has left the last, so barriers take turns.
char launched, finished, barriers[64][5][2];
unsigned long long gathered[32][32];
void (*body)(void**);
void** body_arguments;

void leaving(Context& to) {
#ifdef RACES
  if (!to.thread) to.thread = __tsan_create_fiber(0);
  __tsan_switch_to_fiber(to.thread, __tsan_switch_to_fiber_no_sync);
#endif
#ifdef __SANITIZE_ADDRESS__
  __sanitizer_start_switch_fiber(nullptr, to.stack, to.size);
#endif
}

void arrived(bool from_scheduler) {
#ifdef __SANITIZE_ADDRESS__
  __sanitizer_finish_switch_fiber(nullptr, from_scheduler ? &scheduler.stack : nullptr,
                                  from_scheduler ? &scheduler.size : nullptr);
#endif
}

void fiber_main();

// swapcontext makes a system call, so ucontext only starts a fiber and jumps do the rest.
__attribute__((noinline)) void jump_to(Context& to) {
  Fiber* fiber = &to == &scheduler ? nullptr : static_cast<Fiber*>(&to);
  leaving(to);
  if (!fiber || fiber->started) __builtin_longjmp(to.jump, 1);
  static ucontext_t start;
  fiber->started = true;
  getcontext(&start);
  start.uc_stack = {fiber->memory.get(), 0, STACK};
  makecontext(&start, fiber_main, 0);
  setcontext(&start);
}

__attribute__((noinline)) void switch_to(Context& from, Context& to) {
  if (!__builtin_setjmp(from.jump)) jump_to(to);
  arrived(&from != &scheduler);
}

void fiber_main() {
  arrived(true);
  for (;;) {
    __tsan_acquire(&launched);
    body(body_arguments);
    __tsan_release(&finished);
    fibers[threadIdx.x].state = FINISHED;
    switch_to(fibers[threadIdx.x], scheduler);
  }
}

bool together(int first, int count) {
  return std::all_of(&fibers[first], &fibers[first] + count, [&](const Fiber& f) {
    const Fiber& head = fibers[first];
    return f.state == head.state && (f.state == FINISHED || (f.site == head.site && !~f.mask));
  });
}

Outcome run_block(int threads, Order order, std::mt19937& random) {
  std::vector<int> turns(threads);
  std::iota(turns.begin(), turns.end(), 0);
  if (order == REVERSE) std::reverse(turns.begin(), turns.end());
  for (int thread : turns) fibers[thread].state = RUNNABLE;
  for (;;) {
    if (order == SHUFFLED) std::shuffle(turns.begin(), turns.end(), random);
    for (int thread : turns)
      if (fibers[thread].state == RUNNABLE)
        threadIdx.x = thread, switch_to(scheduler, fibers[thread]);

    bool moved = false;
    for (int first = 0; first < threads; first += 32) {
      if (!together(first, 32)) return DIVERGED;
      if (fibers[first].state != AT_WARP) continue;
      for (int lane = 0; lane < 32; lane++) {
        gathered[first / 32][lane] = fibers[first + lane].value;
        fibers[first + lane].state = RUNNABLE;
      }
      moved = true;
    }
    if (moved) continue;
    if (!together(0, threads)) return DIVERGED;
    if (fibers[0].state == FINISHED) return DONE;
    for (int thread : turns) fibers[thread].state = RUNNABLE;
  }
}

}  // namespace

const unsigned long long* sim_meet(unsigned mask, unsigned long long value, Meeting kind) {
  Fiber& self = fibers[threadIdx.x];
  const bool whole_block = kind == BLOCK_BARRIER;
  self.state = whole_block ? AT_BLOCK : AT_WARP;
  self.site = __builtin_return_address(0), self.mask = mask, self.value = value;
  char* barrier = barriers[blockIdx.x % 64][whole_block ? 4 : threadIdx.x / 32];
  if (kind != EXCHANGE) {
    barrier += self.barriers[whole_block]++ % 2;
    __tsan_release(barrier);
  }
  switch_to(self, scheduler);
  if (kind != EXCHANGE) {
    __tsan_acquire(barrier);
  }
  return gathered[threadIdx.x / 32];
}

// `shape` is blocks, threads per block, bytes of shared memory, and the lane order.
int sim_run(void (*thread)(void**), void** arguments, const int* shape) {
  body = thread, body_arguments = arguments;
  gridDim.x = shape[0], blockDim.x = shape[1];
  static std::mt19937 random(1);
  const int words = shape[2] / 4, guard = 1024;
  std::vector<std::vector<int>> shared(gridDim.x, std::vector<int>(words + guard));
  for (auto& memory : shared) std::generate(memory.begin(), memory.end(), std::ref(random));
  const auto before = shared;
#ifdef RACES
  scheduler.thread = __tsan_get_current_fiber();
#endif
  __tsan_release(&launched);
  Outcome outcome = DONE;
  for (unsigned turn = 0; turn < gridDim.x && outcome == DONE; turn++) {
    const unsigned block = blockIdx.x = shape[3] == FORWARD ? turn : gridDim.x - 1 - turn;
    by_block[block].resize(128);
    fibers = by_block[block].data(), sim_shared = shared[block].data();
    for (Fiber& fiber : by_block[block]) fiber.stack = fiber.memory.get();
    outcome = run_block(blockDim.x, Order(shape[3]), random);
    if (outcome != DONE) by_block.erase(block);  // its fibers are stuck inside the kernel
  }
  __tsan_acquire(&finished);
  for (unsigned block = 0; block < gridDim.x && outcome == DONE; block++)
    if (!std::equal(before[block].begin() + words, before[block].end(), &shared[block][words]))
      outcome = SHARED_OVERRUN;
  return outcome;
}
