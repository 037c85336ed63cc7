// Counter-based random numbers (the SplitMix64 finaliser of Steele, Lea and Flood, 2014).
// A draw depends only on the launch's key, the individual and the draw's number.
#pragma once
#include "lanes.cuh"

// Mixes the bits of x, so that near inputs give unrelated outputs.
DEVICE u64 scramble(u64 x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9ULL;
  x = (x ^ (x >> 27)) * 0x94d049bb133111ebULL;
  return x ^ (x >> 31);
}

// The random numbers of one individual. Any lane may ask for any draw, in any order.
struct Draws {
  u64 base;

  DEVICE Draws(u64 key, i64 individual) : base(key) { base = word(individual); }
  // Returns 64 random bits.
  DEVICE u64 word(i64 draw) const { return scramble(base + u64(draw + 1) * 0x9e3779b97f4a7c15ULL); }
  // Returns an integer in [0, bound).
  DEVICE int below(i64 draw, int bound) const { return int((word(draw) >> 32) * u64(bound) >> 32); }
};

// Random numbers that are drawn one after another. A linear congruential generator is good enough,
// since each launch starts from a well-mixed seed.
struct Stream {
  u64 state;

  // Returns an integer in [0, bound).
  DEVICE int below(int bound) {
    state = state * 6364136223846793005ULL + 1442695040888963407ULL;
    return int((state >> 32) * u32(bound) >> 32);
  }
  // Returns a number in [0, 1), in steps of 1 / 1024.
  DEVICE double fraction() { return below(1024) / 1024.0; }
  // Returns true in that percentage of calls.
  DEVICE bool chance(int percent) { return below(100) < percent; }
};
