// The selective route exchange crossover (Nagata and Kobayashi, 2010), for plain problems.
//
// A child is its parent with some routes of a donor in place of those that serve nearly the same
// customers. The few customers that the two sets do not share are misplaced. Those that only the
// parent's set serves become unassigned, and those that only the donor's serves leave a gap in
// another route. An anneal around the misplaced customers then repairs the child.
#include "../lanes/random.cuh"
#include "stored_plans.cuh"

inline constexpr int MOST_EXCHANGED = 48;  // Routes.
inline constexpr int EXCHANGE_TRIES = 12;  // To find a set with few enough misplaced customers.

// An item is one child. The plans serve every customer, and there are at least two.
struct ExchangeArgs {
  Plans parents;
  Plans children;  // One for each parent.
  int* donors;     // [children.rows]
  Focus focus;     // It gets the customers to repair each child around.
  u64 key;
  int most_misplaced;
};

struct ExchangeScratch : Arena<ExchangeArgs> {
  const int nodes = a.parents.customers + 1;
  int* route_of = take(nodes);  // By customer, its route in the parent.
  int* is_given = take(nodes);  // By customer, whether one of the chosen routes serves it.
  // By route, the index of its first stop in the tour. The last entry is the end of the tour.
  int* starts = take(nodes);
  int* donor_starts = take(nodes);
  int* given = take(nodes);      // By route of the parent, its customers that are given.
  int* is_chosen = take(nodes);  // By route of the donor.
  int* chosen = take(MOST_EXCHANGED);
};

// All of this is serial. It is short beside the anneal that follows.
struct Exchange : ExchangeScratch {
  const StoredPlan parent;
  const StoredPlan donor;
  Stream& random;
  const int customers = nodes - 1;
  const int routes = list_routes(parent, starts);
  const int donor_routes = list_routes(donor, donor_starts);
  int chosen_count = 0;
  int misplaced = 0;

  DEVICE int list_routes(const StoredPlan& plan, int* firsts) const {
    int count = 0;
    for (int index = 0; index < customers; index++)
      if (plan.marks[index]) firsts[count++] = index;
    firsts[count] = customers;
    return count;
  }

  DEVICE int size(int route) const { return starts[route + 1] - starts[route]; }

  // A route of the parent gives way if most of its customers are given, and otherwise stays.
  DEVICE bool gives_way(int route) const { return 2 * given[route] > size(route); }
  DEVICE int misplaced_in(int route) const {
    return lesser(given[route], size(route) - given[route]);
  }

  // Counts the customers of a donor's route as given, or with -1 no longer.
  DEVICE void give(int donor_route, int times) {
    for (int k = donor_starts[donor_route]; k < donor_starts[donor_route + 1]; k++) {
      const int route = route_of[donor.tour[k]];
      misplaced -= misplaced_in(route);
      given[route] += times;
      misplaced += misplaced_in(route);
    }
  }

  DEVICE void choose(int donor_route) {
    give(donor_route, 1);
    is_chosen[donor_route] = 1;
    chosen[chosen_count++] = donor_route;
  }

  DEVICE void keep_first(int count) {
    while (chosen_count > count) {
      give(chosen[--chosen_count], -1);
      is_chosen[chosen[chosen_count]] = 0;
    }
  }

  DEVICE bool touches_chosen(int donor_route) const {
    for (int k = donor_starts[donor_route]; k < donor_starts[donor_route + 1]; k++)
      if (given[route_of[donor.tour[k]]]) return true;
    return false;
  }

  // The donor's route next to the chosen ones that leaves about the fewest misplaced, or -1.
  DEVICE int best_addition() {
    constexpr int NOISE = 3;  // In customers. Without it a pair would have few different children.
    int best = -1;
    double least = 0;
    for (int route = 0; route < donor_routes; route++) {
      if (is_chosen[route] || !touches_chosen(route)) continue;
      give(route, 1);
      const double score = misplaced + NOISE * random.fraction();
      give(route, -1);
      if (best >= 0 && score >= least) continue;
      best = route;
      least = score;
    }
    return best;
  }

  // Grows a set from a random route to about a random size, where the fewest are misplaced.
  DEVICE void choose_routes() {
    keep_first(0);
    // Smaller sets are likelier. The set may grow to half as many again as are wanted.
    const int most = greater(2, lesser(donor_routes * 3 / 5, MOST_EXCHANGED * 2 / 3 - 1));
    const int wanted = 1 + random.below(1 + random.below(most));
    int best_count = 0;
    int fewest = 0;
    for (int route = random.below(donor_routes); route >= 0; route = best_addition()) {
      choose(route);
      if (chosen_count <= wanted || misplaced < fewest) {
        best_count = chosen_count;
        fewest = misplaced;
      }
      if (!misplaced || chosen_count > wanted * 3 / 2) break;
    }
    keep_first(best_count);
  }

  // Whether the one chosen route is the parent's own, so that the child would be a copy.
  DEVICE bool changes_nothing() const {
    if (misplaced || chosen_count > 1) return false;
    const int* stops = donor.tour + donor_starts[chosen[0]];
    const int count = donor_starts[chosen[0] + 1] - donor_starts[chosen[0]];
    const int route = route_of[stops[0]];
    if (size(route) != count) return false;
    const int* own = parent.tour + starts[route];
    bool is_same = true;
    bool is_reverse = true;
    for (int k = 0; k < count; k++) {
      is_same &= own[k] == stops[k];
      is_reverse &= own[k] == stops[count - 1 - k];
    }
    return is_same || is_reverse;
  }

  DEVICE void choose_exchange() {
    for (int route = 0; route < routes; route++) {
      given[route] = 0;
      for (int k = starts[route]; k < starts[route + 1]; k++) route_of[parent.tour[k]] = route;
    }
    for (int route = 0; route < donor_routes; route++) is_chosen[route] = 0;
    for (int tries = 0; tries < EXCHANGE_TRIES; tries++) {
      choose_routes();
      if (misplaced <= a.most_misplaced && !changes_nothing()) return;
    }
  }

  // Writes the child, but for its outcome, and returns the size of its focus.
  DEVICE int write_child(const StoredPlan& child, int* focus) const {
    for (int customer = 1; customer <= customers; customer++) is_given[customer] = 0;
    int written = 0;
    auto write = [&](int customer, int mark) {
      child.tour[written] = customer;
      child.marks[written++] = mark;
    };
    for (int k = 0; k < chosen_count; k++) {
      for (int index = donor_starts[chosen[k]]; index < donor_starts[chosen[k] + 1]; index++) {
        write(donor.tour[index], donor.marks[index]);
        is_given[donor.tour[index]] = 1;
      }
    }
    int count = 0;
    for (int route = 0; route < routes; route++) {
      const int first = written;
      for (int index = starts[route]; index < starts[route + 1]; index++) {
        const int customer = parent.tour[index];
        if (is_given[customer] != gives_way(route)) focus[count++] = customer;
        if (is_given[customer]) continue;
        if (gives_way(route))
          write(customer, UNASSIGNED);
        else
          write(customer, written == first ? FIRST : 0);
      }
    }
    // A child that needs no repair still gets a few moves.
    if (!count) focus[count++] = child.tour[0];
    return count;
  }
};

DEVICE void make_child(const ExchangeArgs& a, i64 row, int* scratch) {
  solo([&] {
    Stream random{Draws(a.key, row).base};
    const int donor = int(row + 1 + random.below(a.parents.rows - 1)) % a.parents.rows;
    a.donors[row] = donor;
    Exchange crossover{
        {{a, scratch}}, StoredPlan(a.parents, row), StoredPlan(a.parents, donor), random};
    crossover.choose_exchange();
    a.focus.counts[row] =
        crossover.write_child(StoredPlan(a.children, row), a.focus.customers + row * a.focus.width);
  });
}

KERNEL(exchange_routes, ExchangeArgs, ExchangeScratch, make_child)
