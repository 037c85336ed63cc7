// Counter-based random numbers (the SplitMix64 finaliser of Steele, Lea and Flood, 2014).
// A draw depends only on the launch's key, the individual and the draw's number.
#pragma once
#include "lanes.cuh"

DEVICE u64 scramble(u64 x) {
  x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9ULL;
  x = (x ^ x >> 27) * 0x94d049bb133111ebULL;
  return x ^ x >> 31;
}

struct Draws {
  u64 base;

  DEVICE Draws(u64 key, i64 individual) : base(key) { base = word(individual); }
  DEVICE u64 word(i64 draw) const { return scramble(base + u64(draw + 1) * 0x9e3779b97f4a7c15ULL); }
  DEVICE int below(i64 draw, int bound) const { return int((word(draw) >> 32) * u64(bound) >> 32); }
};

// Draws one after another. A linear congruential step is enough between the well-mixed seeds of
// two launches.
struct Stream {
  u64 state;

  DEVICE int below(int bound) {
    state = state * 6364136223846793005ULL + 1442695040888963407ULL;
    return int((state >> 32) * u32(bound) >> 32);
  }
  DEVICE bool chance(int percent) { return below(100) < percent; }
};
