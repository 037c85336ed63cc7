// Backhauls. On each trip every delivery, or linehaul, comes before any pickup. Where the vehicle
// `needs_linehaul`, a trip with a pickup must also have a delivery. Shipments may go anywhere.
#pragma once
#include "loads.cuh"

template <class Rules, class T = int>
struct Backhauls {
  using Problem = ProblemView<Rules, T>;
  int linehauls = 0;
  bool has_picked_up = false;

  static DEVICE bool apply(const Problem& p) { return Rules::RARE_RULES && p.data.is_backhaul; }

  // ---- The forward step

  DEVICE bool visit(const Problem& p, int customer) {
    if (Loads<Rules, T>::is_shipped(p, customer)) return true;
    // A CPU cannot predict the kind of a stop, so this has no branch on it.
    const bool is_backhaul = p.by_node(p.data.is_backhaul)[customer];
    const bool follows_pickup = has_picked_up & !is_backhaul;
    has_picked_up |= is_backhaul;
    linehauls += !is_backhaul;
    return !follows_pickup & (linehauls >= p.type().needs_linehaul);
  }

  // ---- The filter, for routes of one trip without shipments

  static DEVICE Mask filter(const Problem& p, const Route& route, int customer, Ints positions) {
    const Ints turn = splat(route.stats().linehauls);
    return p.by_node(p.data.is_backhaul)[customer] ? le(turn, positions) : le(positions, turn);
  }
};
