// The stops that a vehicle had driven to when its day was planned again. Its route must begin with
// them, in their order.
//
// Such a vehicle is a type of its own, and the only one that may serve those stops. Their times are
// facts that no rule can undo. So they take no time here, and the type's loading time lasts until
// the vehicle drives on from the last of them. One that is heading home must reload before it
// serves anyone else.
#pragma once
#include "route.cuh"

template <class Rules, class T = int>
struct DrivenStops {
  using Problem = ProblemView<Rules, T>;

  // With reloads, if it has made any.
  static DEVICE int count(const Problem& p) {
    return Rules::DRIVEN_STOPS ? p.type().driven_stops : 0;
  }

  static DEVICE bool is_past(const Problem& p, int position) { return position < count(p); }

  // Whether the trip after so many reloads is the one that the vehicle is on, with goods on board.
  static DEVICE bool is_loaded_for(const Problem& p, int reloads) {
    return Rules::DRIVEN_STOPS && p.data.loaded && reloads == p.type().driven_reloads;
  }

  // ---- The forward step

  // A driven position counts from 1, and is 0 for a customer that is still to be served.
  static DEVICE bool allow_leg(const Problem& p, const Leg<T>& leg) {
    if (!count(p)) return true;
    if (leg.position == count(p) && p.type().is_heading_home) return false;
    const int expected = leg.position < count(p) ? leg.position + 1 : 0;
    return p.by_node(p.data.driven_positions)[leg.to] == expected;
  }

  static DEVICE bool allow_end(const Problem& p, int size) { return size >= count(p); }

  // ---- The filter

  static DEVICE Mask filter(const Problem& p, Ints positions) {
    return le(splat(count(p) + p.type().is_heading_home), positions);
  }
};
