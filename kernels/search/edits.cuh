// The edits that moves make to a plan's routes. Routes are always feasible.
//
// An edit rewrites a route's stops and evaluates them, so it need know of no rule. Plain presets
// take the fast path of vector_edits.cuh instead.
#pragma once
#include "plan.cuh"
#include "vector_edits.cuh"

// The demand of a plain route's stops between two positions.
template <class Rules>
DEVICE int load_between(const ProblemView<Rules>& p, const Route& route, int from, int to) {
  return sum_of(to - from, [&](int k) { return p.demand[route.next()[from + k]]; });
}

// The distance of the legs across two positions and all between them.
DEVICE i64 length_across(const Route& route, int from, int to) {
  return sum_of(to - from + 1, [&](int k) { return i64(route.column(DISTANCE)[from + k]); });
}

// ---- Removing stops

// Lists the stops without those between two positions, without the other ends of their shipments,
// and without reloads that are then next to no customer. Returns how many are left. `gap` gets the
// position of the cut among them, and drop(customer) is called for those that go. Serial.
template <class Rules, class Drop>
DEVICE int list_without(const ProblemView<Rules>& p, const int* stops, int size, int from, int to,
                        int* list, int& gap, Drop drop) {
  int left = 0;
  gap = size;
  for (int index = 0; index < size; index++) {
    const int stop = stops[index];
    bool goes = index >= from && index < to;
    if (index == from) gap = left;
    if (Rules::RELOADS && stop == RELOAD) {
      if (left && list[left - 1] != RELOAD) list[left++] = RELOAD;
      continue;
    }
    const int partner = Shipments<Rules>::partner(p, stop);
    for (int k = from; partner && k < to; k++) goes |= stops[k] == greater(partner, -partner);
    if (!goes)
      list[left++] = stop;
    else if (partner >= 0)
      drop(stop);
  }
  if (Rules::RELOADS && left && list[left - 1] == RELOAD) left--;
  gap = lesser(gap, left);
  return left;
}

template <class Rules>
DEVICE int remove_by_vectors(Plan<Rules>& plan, int slot, int from, int to) {
  const VectorEdits<Rules> vectors{plan.p};
  const Route old = plan.route(slot);
  while (!vectors.can_join(old, from, old, to)) {
    if (to < old.size)
      to++;
    else
      from--;
  }
  strided(to - from, [&](int k) { plan.removed[plan.removed_count + k] = old.next()[from + k]; });
  plan.removed_count += to - from;
  const int load = load_between(plan.p, old, from, to);
  plan.totals.cost += distance(plan.p, old.before(from), old.next()[to]);
  plan.totals.cost -= length_across(old, from, to);
  const Route rest = vectors.join(old, from, old, to, plan.routes + plan.draft);
  plan.install_plain(slot, rest, plan.spare[slot] + load);
  return from;
}

template <class Rules>
APART int remove_by_rewriting(Plan<Rules>& plan, int slot, int from, int to) {
  const int size = plan.size[slot];
  const int driven = plan.driven_stops(slot);
  int* list = plan.stop_list;
  from = greater(from, driven);
  while (from < to) {
    int left = 0;
    int gap = 0;
    int removed_count = plan.removed_count;
    solo([&] {
      left = list_without(plan.p, plan.stops(slot), size, from, to, list, gap,
                          [&](int customer) { plan.removed[removed_count++] = customer; });
    });
    share(left);
    share(gap);
    share(removed_count);
    if (plan.rewrite(slot, plan.type_of(slot), left, [&](int index) { return list[index]; })) {
      plan.removed_count = removed_count;
      return gap;
    }
    if (to < size)
      to++;
    else if (from > driven)
      from--;
    else
      break;  // The driven stops alone are no feasible route, so everything stays.
  }
  return from;
}

// Removes the stops between two positions, and returns the position of the gap. The rest of the
// route may be infeasible, since a shortcut can be slower or missing. Then more stops go.
template <class Rules>
DEVICE int remove_stops(Plan<Rules>& plan, int slot, int from, int to) {
  if constexpr (Rules::PLAIN)
    return remove_by_vectors(plan, slot, from, to);
  else
    return remove_by_rewriting(plan, slot, from, to);
}

// ---- Swapping tails

struct Gap {
  int slot = -1;
  int position = 0;
};

template <class Rules>
DEVICE bool swap_tails_by_vectors(Plan<Rules>& plan, Gap one, Gap other) {
  const ProblemView<Rules>& p = plan.p;
  const VectorEdits<Rules> vectors{p};
  const Route first = plan.route(one.slot);
  const Route second = plan.route(other.slot);
  const int first_cut = one.position;
  const int second_cut = other.position;
  if (!vectors.can_join(first, first_cut, second, second_cut)) return false;
  if (!vectors.can_join(second, second_cut, first, first_cut)) return false;
  if (first_cut + second.size - second_cut > plan.longest) return false;
  if (second_cut + first.size - first_cut > plan.longest) return false;

  // This is the load that the first route loses.
  const int freed = load_between(p, first, first_cut, first.size) -
                    load_between(p, second, second_cut, second.size);
  const int first_spare = plan.spare[one.slot] + freed;
  const int second_spare = plan.spare[other.slot] - freed;
  if (first_spare < 0 || second_spare < 0) return false;

  plan.totals.cost += distance(p, first.before(first_cut), second.next()[second_cut]);
  plan.totals.cost += distance(p, second.before(second_cut), first.next()[first_cut]);
  plan.totals.cost -= first.column(DISTANCE)[first_cut] + second.column(DISTANCE)[second_cut];
  // The routes trade slots, so that the one written last can only be written over its own head.
  plan.install_plain(one.slot,
                     vectors.join(second, second_cut, first, first_cut, plan.routes + plan.draft),
                     second_spare);
  plan.install_plain(other.slot,
                     vectors.join(first, first_cut, second, second_cut, plan.routes + plan.draft),
                     first_spare);
  return true;
}

template <class Rules>
DEVICE bool may_cut_at(const Plan<Rules>& plan, Gap gap) {
  return gap.position >= plan.driven_stops(gap.slot) &&
         Shipments<Rules>::may_cut_at(plan.p, plan.route(gap.slot), gap.position);
}

// Each route keeps its vehicle, and an empty one gets the plan's next type.
template <class Rules>
APART bool swap_tails_by_rewriting(Plan<Rules>& plan, Gap one, Gap other) {
  if (!plan.size[one.slot] || (!plan.size[other.slot] && plan.idle[plan.next_type] < 1))
    return false;
  if (!may_cut_at(plan, one) || !may_cut_at(plan, other)) return false;
  auto size_with = [&](Gap head, Gap tail) {
    return head.position + plan.size[tail.slot] - tail.position;
  };
  auto write_joined = [&](int route_offset, Gap head, Gap tail) {
    const int type = plan.size[head.slot] ? plan.type_of(head.slot) : plan.next_type;
    const int* head_stops = plan.stops(head.slot);
    const int* tail_stops = plan.stops(tail.slot) + tail.position;
    return plan.write(route_offset, type, size_with(head, tail), [&](int index) {
      return index < head.position ? head_stops[index] : tail_stops[index - head.position];
    });
  };
  if (!write_joined(plan.draft, one, other) || !write_joined(plan.second_draft, other, one))
    return false;
  const int other_size = size_with(other, one);
  plan.install(one.slot, size_with(one, other));
  exchange(plan.draft, plan.second_draft);
  plan.install(other.slot, other_size);
  return true;
}

// Exchanges what follows the gaps of two routes, if both stay feasible.
template <class Rules>
DEVICE bool swap_tails(Plan<Rules>& plan, Gap one, Gap other) {
  if constexpr (Rules::PLAIN)
    return swap_tails_by_vectors(plan, one, other);
  else
    return swap_tails_by_rewriting(plan, one, other);
}

// ---- Reversing

// Reverses the stops between two positions, if the route stays feasible.
template <class Rules>
DEVICE bool reverse_stops(Plan<Rules>& plan, int slot, int from, int to) {
  if (to - from < 2) return false;
  const Route old = plan.route(slot);
  auto stop = [&](int index) {
    return old.next()[index < from || index >= to ? index : from + to - 1 - index];
  };
  if constexpr (Rules::PLAIN) {
    const Route reversed = plan.route_at(plan.draft, old.size);
    int feasible = 0;
    solo([&] { feasible = VectorEdits<Rules>{plan.p}.write(reversed, stop); });
    share(feasible);
    if (!feasible) return false;
    plan.totals.cost += length_across(reversed, from, to) - length_across(old, from, to);
    plan.install_plain(slot, reversed, plan.spare[slot]);
    return true;
  } else {
    return from >= plan.driven_stops(slot) &&
           Shipments<Rules>::may_reverse(plan.p, old, from, to) &&
           plan.rewrite(slot, plan.type_of(slot), old.size, stop);
  }
}

// ---- Inserting

template <class Rules>
DEVICE void insert_by_vectors(Plan<Rules>& plan, int customer, int slot, int position,
                              int distance_in, int travel_in) {
  const Route old = plan.route(slot);
  plan.totals.cost += distance_in + distance(plan.p, customer, old.next()[position]) -
                      old.column(DISTANCE)[position];
  const Route grown = VectorEdits<Rules>{plan.p}.insert(old, position, customer, distance_in,
                                                        travel_in, plan.routes + plan.draft);
  plan.install_plain(slot, grown, plan.spare[slot] - plan.p.demand[customer]);
}

// The stops of a candidate's route once the customer is in it.
template <class Rules>
DEVICE int size_with(const Plan<Rules>& plan, int customer, const Candidate& candidate) {
  return plan.size[candidate.slot] + (plan.partner(customer) ? 2 : 1) +
         (candidate.reload != NO_RELOAD);
}

// Writes that route as a draft. False if it is infeasible.
template <class Rules>
DEVICE bool write_with(const Plan<Rules>& plan, int customer, const Candidate& candidate,
                       Writing writing) {
  constexpr int NOWHERE = INT_TOP;
  const int* old = plan.stops(candidate.slot);
  const int partner = plan.partner(customer);
  const int side = Rules::RELOADS ? candidate.reload : int(NO_RELOAD);
  // The indices of the new stops in the new route.
  const int at_customer = candidate.position + (side == RELOAD_BEFORE);
  const int at_delivery =
      partner ? candidate.delivery_position + (side == RELOAD_BEFORE) + 1 : NOWHERE;
  int at_reload = NOWHERE;
  if (side == RELOAD_BEFORE) at_reload = candidate.position;
  if (side == RELOAD_AFTER) at_reload = (partner ? at_delivery : at_customer) + 1;
  auto stop = [&](int index) {
    if (index == at_customer) return customer;
    if (index == at_delivery) return partner;
    if (index == at_reload) return RELOAD;
    return old[index - (index > at_customer) - (index > at_delivery) - (index > at_reload)];
  };
  return plan.write(plan.draft_for(writing), candidate.type, size_with(plan, customer, candidate),
                    stop, writing);
}
