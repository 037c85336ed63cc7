// Shipments. A pickup and its delivery are on one route, in that order.
//
// A pickup's partner is its delivery, and a delivery's partner is minus its pickup. The search
// knows a shipment by its pickup, and inserts or removes both stops together: see search/scan.cuh.
#pragma once
#include "route.cuh"

template <class Rules, class T = int>
struct Shipments {
  using Problem = ProblemView<Rules, T>;
  int open = 0;  // The shipments on board.

  static DEVICE bool exist(const Problem& p) { return Rules::SHIPMENTS && p.data.partners; }

  static DEVICE int partner(const Problem& p, int customer) {
    return exist(p) ? p.by_node(p.data.partners)[customer] : 0;
  }

  // ---- The forward step

  // Visits stops[index]. Looking for a delivery's pickup takes time, so a caller who knows that
  // every delivery follows its pickup can say that the order is `trusted`.
  DEVICE bool visit(const Problem& p, const int* stops, int index, bool trusted) {
    const int other = partner(p, stops[index]);
    open += int(other > 0) - int(other < 0);
    if (trusted || other >= 0) return true;
    for (int earlier = index - 1; earlier >= 0; earlier--)
      if (stops[earlier] == -other) return true;
    return false;
  }

  DEVICE bool may_end() const { return open == 0; }

  // ---- Columns

  DEVICE void record(const Route& route, int position) const {
    route.column(OPEN_SHIPMENTS)[position] = open;
  }

  // ---- What keeps the edits of the search in order

  static DEVICE bool may_cut_at(const Problem& p, const Route& route, int position) {
    return !exist(p) || !route.size || !route.column(OPEN_SHIPMENTS)[position];
  }

  // A stretch with a delivery in it might also have that delivery's pickup.
  static DEVICE bool may_reverse(const Problem& p, const Route& route, int from, int to) {
    const int* open_at = route.column(OPEN_SHIPMENTS);
    for (int position = from; exist(p) && position < to; position++)
      if (open_at[position + 1] < open_at[position]) return false;
    return true;
  }
};
