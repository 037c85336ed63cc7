// Reads a chain's plan from a stored one, and writes it back.
#pragma once
#include "edits.cuh"

template <class Rules>
DEVICE void read_plain_routes(Plan<Rules>& plan, const StoredPlan& stored) {
  const int customers = plan.p.nodes - 1;
  auto reject = [&](int customer) { plan.removed[plan.removed_count++] = customer; };
  solo([&] {
    int index = 0;
    for (int slot = 0; slot < plan.slots; slot++) {
      while (index < customers && stored.marks[index] == UNASSIGNED) reject(stored.tour[index++]);
      const int first = index;
      while (index < customers && (index == first || !stored.marks[index])) index++;
      Route route = plan.route(slot);
      const int load = VectorEdits<Rules>{plan.p}.fill(route, stored.tour + first, index - first,
                                                       plan.longest, reject);
      plan.resize(slot, route.size, plan.p.capacity - load);
    }
    while (index < customers) reject(stored.tour[index++]);
  });
  share(plan.removed_count);
  for (int slot = 0; slot < plan.slots; slot++) {
    plan.totals.cost += length_across(plan.route(slot), 0, plan.size[slot]);
    plan.totals.routes += plan.size[slot] > 0;
    plan.locate_stops(slot);
  }
}

// Writes the longest beginning of a stored route that is feasible as the draft, and returns its
// size.
template <class Rules>
APART int write_stored_route(Plan<Rules>& plan, const StoredPlan& stored, int first, int end) {
  int* list = plan.stop_list;
  int* whole = list + plan.width;
  int size = 0;
  solo([&] {
    for (int index = first; index < end && size < plan.longest; index++) {
      const int customer = stored.tour[index];
      if (Rules::RELOADS && stored.after_reload && index > first && stored.after_reload[customer])
        whole[size++] = RELOAD;
      if (size < plan.longest) whole[size++] = customer;
    }
  });
  share(size);
  for (int kept = size;; kept--) {
    int left = 0;
    solo([&] {
      int gap;
      left = list_without(plan.p, whole, size, kept, size, list, gap, [](int) {});
    });
    share(left);
    auto stop = [&](int index) { return list[index]; };
    if (plan.write(plan.draft, stored.type_at(first), left, stop, Writing::FOREIGN)) return left;
  }
}

template <class Rules>
DEVICE void read_routes(Plan<Rules>& plan, const StoredPlan& stored) {
  const int customers = plan.p.nodes - 1;
  for (int first = 0, end, slot = 0; first < customers && slot < plan.slots; first = end) {
    end = stored.end_of(first, customers);
    if (stored.marks[first] == UNASSIGNED || plan.idle[stored.type_at(first)] < 1) continue;
    const int size = write_stored_route(plan, stored, first, end);
    if (size) plan.install(slot++, size);
  }
  plan.accept();
  for (int customer = 1; customer <= customers; customer++)
    if (!plan.is_assigned(customer) && plan.partner(customer) >= 0) plan.add_removed(customer);
}

// Takes any stored plan. Customers whose route is infeasible, or for whom there is no vehicle or no
// memory, become unassigned.
template <class Rules>
DEVICE void read_plan(Plan<Rules>& plan, const StoredPlan& stored) {
  if constexpr (Rules::PLAIN)
    read_plain_routes(plan, stored);
  else
    read_routes(plan, stored);
  sync();
  for (int k = 0; k < plan.removed_count; k++) plan.count_unassigned(plan.removed[k], 1);
  plan.accept();
}

// Writes one route from that index of the tour on, and returns its customers.
template <class Rules>
DEVICE int write_route(const Plan<Rules>& plan, int slot, const StoredPlan& stored, int first) {
  const Route route = plan.route(slot);
  const int* stops = route.next();
  int customers = route.size;
  if (Rules::RELOADS && stored.after_reload) {
    customers = route.stats().customers;
    solo([&] {
      for (int index = 0, written = first; index < route.size; index++) {
        if (stops[index] == RELOAD) continue;
        stored.tour[written++] = stops[index];
        stored.after_reload[stops[index]] = route.before(index) == RELOAD;
      }
    });
  } else {
    strided(route.size, [&](int index) { stored.tour[first + index] = stops[index]; });
  }
  if (leader()) {
    stored.marks[first] = FIRST;
    if (!Rules::PLAIN && stored.vehicle_types) {
      stored.vehicle_types[stops[0]] = route.summary().type;
      stored.route_costs[stops[0]] = route.summary().cost;
    }
  }
  return customers;
}

// The plan must be between moves.
template <class Rules>
DEVICE void write_plan(const Plan<Rules>& plan, const StoredPlan& stored) {
  u8* marks = stored.marks;
  strided(stored.width, [&](int index) { marks[index] = 0; });
  int served = 0;
  int longest = 0;
  for (int slot = 0; slot < plan.slots; slot++) {
    if (!plan.size[slot]) continue;
    const int customers = write_route(plan, slot, stored, served);
    served += customers;
    longest = greater(longest, customers);
  }
  solo([&] {
    for (int k = 0, index = served; k < plan.unassigned_count; k++)
      stored.write_unassigned(plan.unassigned[k], plan.partner(plan.unassigned[k]), index);
    Outcome& outcome = stored.outcome;
    outcome.missing_weight = plan.totals.missing_weight;
    outcome.cost = plan.totals.cost;
    outcome.routes = plan.totals.routes;
    outcome.unassigned = plan.p.nodes - 1 - served;
    outcome.wanted = plan.totals.wanted;
    outcome.longest = longest;
  });
}
