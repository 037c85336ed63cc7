// Which customers a ruin takes for neighbours. Being near is not enough for two routes to trade
// stops: those must also be due at about the same time, and be allowed on the same vehicle.
#pragma once
#include "../../lanes/random.cuh"
#include "plan.cuh"

constexpr float PER_TIME = 0.4f;  // the most that time between windows counts, as if driven
constexpr double FORBIDDEN = 15;  // the most legs that it counts to be barred from a vehicle

// Writes how far each customer is from the seed by that measure, with weights drawn at random.
// `speed` is in lengths to a unit of time.
template <class Plan>
APART void kinship(const Plan& plan, Stream& random, int seed, double leg, double speed, int* far) {
  const Kind<int> kind =
      plan.kind(plan.position[seed] < 0 ? plan.next_kind : plan.kind_of(plan.slot_of(seed)));
  const int *distances = plan.p.distance + seed * plan.p.stride, *ready = kind.row(READY),
            *due = kind.row(DUE);
  const float per_time = PER_TIME * float(speed * random.below(1024) / 1024);
  const int barred = int(lesser(FORBIDDEN * leg * random.below(1024) / 1024, double(MISSING)));
  for (int at = 0; at < plan.p.nodes; at += LANES) {
    Ints sum = load(distances + at) +
               select(eq(load(kind.own(ALLOWED) + at), splat(0)), splat(barred), splat(0));
    if (plan.f.timed) {
      // A window that lies within the other is no time away.
      const Ints opens = load(ready + at) - ready[seed], closes = load(due + at) - due[seed];
      sum += weighed(greater(splat(0), greater(lesser(opens, closes), -greater(opens, closes))),
                     per_time);
    }
    store(far + at, sum);
  }
  sync();
}
