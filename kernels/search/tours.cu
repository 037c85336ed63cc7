// Turns a user's tours into plans for chains to improve, and those back into the same layout.
#include "../evaluation/owners.cuh"
#include "rows.cuh"

struct ReadToursArgs {
  Stack s;
  Owners owners;
  Plans plans;
  const int* tours;  // [items, width]
  const u8* cuts;    // [items, width] where routes begin
  i64* orders;       // [items, 5]
  int width;
  int zeros;  // they end the routes
  int fleet;  // replaces the problem's own, if not 0
};

DEVICE int grain(const ReadToursArgs& a) { return 5000 / a.s.nodes + 1; }

DEVICE void read_tour(const ReadToursArgs& a, i64 item, int*) {
  const i64 problem = owner_of(a.owners, item);
  const Row row(a.s, a.plans, item);
  const int* tour = a.tours + item * a.width;
  // A zero before the first route stays, and then so does one after the last.
  const int spare = a.width - row.width - !tour[0] - !(tour[0] | tour[a.width - 1]);
  const int fleet = a.fleet ? a.fleet : a.s.fleets[problem];
  solo([&] {
    for (int j = 0, k = 0; j < a.width; j++)
      if (tour[j]) row.tour[k] = tour[j], row.marks[k++] = a.cuts[item * a.width + j];
    reinterpret_cast<Order*>(a.orders)[item] = {0, a.zeros ? lesser(fleet, spare + 1) : fleet, 0,
                                                a.s.vehicle_costs[problem], 0};
  });
  row.measure(problem_of(a.s, problem));
}

// A plan that leaves a customer out gives way to the tour that it came from.
struct WriteToursArgs {
  Stack s;
  Plans plans;
  const int* tours;  // [items, width]
  int* new_tours;    // [items, width]
  int width;
  int zeros;
};

DEVICE int grain(const WriteToursArgs& a) { return 10000 / a.s.nodes + 1; }

DEVICE void write_tour(const WriteToursArgs& a, i64 item, int*) {
  const Row row(a.s, a.plans, item);
  const int* tour = a.tours + item * a.width;
  int* written = a.new_tours + item * a.width;
  strided(a.width, [&](int j) { written[j] = row.outcome.absent ? tour[j] : 0; });
  solo([&] {
    for (int k = 0, j = !tour[0]; k < row.width && !row.outcome.absent; k++) {
      j += a.zeros && k && row.marks[k];
      written[j++] = row.tour[k];
    }
  });
}

KERNEL(read_tours, ReadToursArgs, NoScratch, read_tour)
KERNEL(write_tours, WriteToursArgs, NoScratch, write_tour)
