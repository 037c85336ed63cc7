// Setup times. A vehicle sets up on arriving at a site, so stops at one site that follow each other
// share one setup. The work at a stop is its setup and its service.
#pragma once
#include "route.cuh"

template <class Rules, class T = int>
struct Setups {
  using Problem = ProblemView<Rules, T>;

  static DEVICE bool exist(const Problem& p) { return Rules::SETUPS && p.data.setup_times; }

  static DEVICE int site(const Problem& p, int stop) {
    if (stop > 0) return p.by_node(p.data.sites)[stop];
    return stop == RELOAD ? p.type().reload_site : p.type().start_site;
  }

  static DEVICE T setup(const Problem& p, int customer) {
    return p.by_service_row(p.data.setup_times)[customer];
  }

  // ---- The forward step

  static DEVICE T work(const Problem& p, int from, int customer) {
    if (!exist(p) || site(p, from) == site(p, customer)) return p.service[customer];
    return p.service[customer] + setup(p, customer);
  }

  // ---- Columns

  static DEVICE void record(const Problem& p, const Route& route, const Leg<T>& leg) {
    route.column(SITE_BEFORE)[leg.position] = site(p, leg.from);
  }

  // ---- The filter

  // The customer's work in each position. What the insertion does to the setup of the stop after it
  // is left to the forward step.
  static DEVICE Ints work_in(const Problem& p, const Route& route, int customer, int first) {
    const Ints service = splat(p.service[customer]);
    if (!exist(p)) return service;
    const Mask same_site = eq(route.lanes(SITE_BEFORE, first), splat(site(p, customer)));
    return select(same_site, service, service + setup(p, customer));
  }
};
