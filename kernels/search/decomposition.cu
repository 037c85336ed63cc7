// Decomposes a large plan into subproblems of neighbouring routes. It copies those into a stack of
// small problems, and afterwards joins their plans again.
#include "../lanes/random.cuh"
#include "../lanes/sort.cuh"
#include "stored_plans.cuh"

// Where a subproblem's customers are in Decomposition::members. It is all zeros if there is none.
struct Subproblem {
  int first;
  int customers;
  int routes;
};

// Node k of a subproblem is its k-th member.
struct Decomposition {
  int* members;             // [customers] the plan's tour, one subproblem after another
  u8* marks;                // [customers] their marks in the plan
  int* new_numbers;         // [customers + 1] by customer, its node in its subproblem
  Subproblem* subproblems;  // [most_subproblems]
  int* vehicle_counts;      // [most_subproblems, types] those that it uses, and those that it may
  int customers;
  int most_subproblems;
  int types;
};

// ---- Grouping the routes

struct GroupArgs {
  ProblemData<int> data;  // A stack of one.
  Plans plan;
  Decomposition decomposition;
  u64 key;
};

// Some routes that are yet to be divided into so many subproblems.
struct Group {
  int from;
  int to;
  int subproblems;
};

// Here an unassigned customer or shipment counts as a route.
struct GroupScratch : Arena<GroupArgs> {
  int* starts = take(a.data.nodes);  // By route, its index in the tour.
  int* order = take(a.data.nodes);   // The routes of a group lie together in this.
  int* spare_order = take(a.data.nodes);
  double* coordinate = take<double>(a.data.nodes);
  Group* pending = take<Group>(32);  // Each halving adds one.
};

struct Grouping : GroupScratch {
  const PlainProblem p;
  const StoredPlan plan;
  const Decomposition& out;
  const Draws draws;
  int drawn = 0;
  int made = 0;    // Subproblems.
  int placed = 0;  // Customers.

  DEVICE Grouping(const GroupArgs& args, int* scratch)
      : GroupScratch{{args, scratch}},
        p(a.data, 0),
        plan(a.plan, 0),
        out(a.decomposition),
        draws(a.key, 0) {}

  // The number of customers of the k-th route in the order.
  DEVICE int size(int k) const { return starts[order[k] + 1] - starts[order[k]]; }

  DEVICE int customers_of(const Group& group) const {
    int customers = 0;
    for (int k = group.from; k < group.to; k++) customers += size(k);
    return customers;
  }

  DEVICE void list_routes() {
    solo([&] {
      int count = 0;
      for (int index = 0; index < out.customers; index++) {
        const bool follows_pickup = a.data.partners && a.data.partners[plan.tour[index]] < 0;
        if (!plan.marks[index] || follows_pickup) continue;
        order[count] = count;
        starts[count++] = index;
      }
      starts[count] = out.customers;
      pending[0] = {0, count, out.most_subproblems};
      out.new_numbers[DEPOT] = DEPOT;
    });
    strided(out.most_subproblems, [&](int k) { out.subproblems[k] = {}; });
    strided(out.most_subproblems * out.types, [&](int k) { out.vehicle_counts[k] = 0; });
  }

  DEVICE void make_subproblem(const Group& group) {
    const int customers = customers_of(group);
    solo([&] {
      Subproblem subproblem = {placed, 0, 0};
      for (int k = group.from; k < group.to; k++) {
        const int first = starts[order[k]];
        if (plan.marks[first] == FIRST) {
          subproblem.routes++;
          out.vehicle_counts[made * out.types + plan.type_at(first)]++;
        }
        for (int index = first; index < first + size(k); index++) {
          out.members[placed + subproblem.customers] = plan.tour[index];
          out.marks[placed + subproblem.customers] = plan.marks[index];
          out.new_numbers[plan.tour[index]] = ++subproblem.customers;
        }
      }
      out.subproblems[made] = subproblem;
    });
    made++;
    placed += customers;
  }

  // Sorts a group's routes along the line through two of its customers, drawn at random. That needs
  // only distances, and no coordinates.
  DEVICE void sort_along_random_line(const Group& group, int customers) {
    auto customer_at = [&](int number) {
      int k = group.from;
      while (number >= size(k)) number -= size(k++);
      return plan.tour[starts[order[k]] + number];
    };
    const int pick = draws.below(drawn++, customers);
    const int one = customer_at(pick);
    const int other = customer_at((pick + 1 + draws.below(drawn++, customers - 1)) % customers);
    const int count = group.to - group.from;
    strided(count, [&](int k) {
      const int route = order[group.from + k];
      double sum = 0;
      for (int index = starts[route]; index < starts[route + 1]; index++) {
        const double from_one = distance(p, one, plan.tour[index]);
        const double from_other = distance(p, other, plan.tour[index]);
        sum += from_one * from_one - from_other * from_other;
      }
      coordinate[route] = sum / size(group.from + k);
    });
    const int* along = sorted(order + group.from, spare_order, count, [&](int left, int right) {
      return coordinate[left] < coordinate[right];
    });
    strided(count, [&](int k) { order[group.from + k] = along[k]; });
  }

  // Replaces a group by two, each with customers in proportion to its subproblems.
  DEVICE void halve(int depth) {
    const Group group = pending[depth];
    const int customers = customers_of(group);
    sort_along_random_line(group, customers);
    const int half = group.subproblems / 2;
    int cut = group.from + 1;
    i64 before_cut = size(group.from);
    while (cut < group.to - 1 &&
           (2 * before_cut + size(cut)) * group.subproblems < 2LL * customers * half)
      before_cut += size(cut++);
    solo([&] {
      pending[depth] = {cut, group.to, group.subproblems - half};
      pending[depth + 1] = {group.from, cut, half};
    });
  }

  // Deals each type's idle vehicles round the subproblems, from a random one on. A single type is
  // not dealt, since the limit on each subproblem's routes already keeps to its count.
  DEVICE void deal_idle_vehicles() {
    strided(out.types, [&](int type) {
      int* counts = out.vehicle_counts + type;
      int idle = a.data.vehicle_counts[type];
      for (int k = 0; k < made; k++) idle -= counts[k * out.types];
      const int offset = draws.below(drawn + type, made);
      for (int k = 0; k < made; k++)
        counts[k * out.types] += out.types == 1 ? idle : (idle + (k + offset) % made) / made;
    });
  }
};

// There is one item.
DEVICE void group_all_routes(const GroupArgs& a, i64, int* scratch) {
  Grouping grouping(a, scratch);
  grouping.list_routes();
  for (int depth = 0; depth >= 0;) {
    const Group group = grouping.pending[depth];
    if (group.subproblems == 1 || group.to - group.from < 2) {
      grouping.make_subproblem(group);
      depth--;
    } else {
      grouping.halve(depth++);
    }
  }
  grouping.deal_idle_vehicles();
}

// ---- Copying the data

// Copies one of ProblemData's arrays whose last axis is the node, as 32-bit words. An item is one
// row of one subproblem.
struct CopyRowsArgs {
  Decomposition decomposition;
  const int* whole;  // [whole_rows, whole_stride * words]
  int* copies;       // [count, rows, stride * words]
  int count;
  int whole_rows;
  int whole_stride;
  int rows;
  int stride;
  int words;  // In one value.
  // For a stack of matrices, these are the rows of each. Its rows are nodes too.
  int whole_matrix_rows;
  int matrix_rows;
  int holds_nodes;  // The values are nodes, or nodes with a minus sign, and get their new numbers.
};

DEVICE void copy_row(const CopyRowsArgs& a, i64 item, int*) {
  const Subproblem subproblem = a.decomposition.subproblems[item / a.rows];
  const int* members = a.decomposition.members + subproblem.first;
  int* copy = a.copies + item * a.stride * a.words;
  i64 whole_row = item % a.rows;
  int nodes = subproblem.customers + 1;
  if (a.matrix_rows) {
    const int node = int(whole_row % a.matrix_rows);
    if (node >= nodes) nodes = 0;
    whole_row = whole_row / a.matrix_rows * a.whole_matrix_rows +
                (node && nodes ? members[node - 1] : DEPOT);
  }
  const int* whole = a.whole + whole_row * a.whole_stride * a.words;
  const int padding = a.matrix_rows ? MISSING : 0;
  for (int word = 0; word < a.words; word++) {
    if (nodes) put(copy[word], whole[word]);
    strided(nodes - 1,
            [&](int k) { copy[(k + 1) * a.words + word] = whole[members[k] * a.words + word]; });
  }
  strided((a.stride - nodes) * a.words, [&](int k) { copy[nodes * a.words + k] = padding; });
  if (!a.holds_nodes) return;
  const int* new_numbers = a.decomposition.new_numbers;
  strided(nodes,
          [&](int k) { copy[k] = copy[k] < 0 ? -new_numbers[-copy[k]] : new_numbers[copy[k]]; });
}

DEVICE int grain(const CopyRowsArgs& a) { return 10000 / a.stride + 1; }

// ---- Copying and joining the plans

// An item is one chain of one subproblem, which gets that subproblem's share of the whole plan.
struct SplitPlanArgs {
  Decomposition decomposition;
  Plans whole;
  Plans chains;
  int chains_each;
};

DEVICE void copy_subplan(const SplitPlanArgs& a, i64 row, int*) {
  const Subproblem subproblem = a.decomposition.subproblems[row / a.chains_each];
  const StoredPlan whole(a.whole, 0);
  const StoredPlan plan(a.chains, row);
  strided(subproblem.customers, [&](int k) {
    plan.tour[k] = k + 1;
    plan.marks[k] = a.decomposition.marks[subproblem.first + k];
    plan.copy_customer(k + 1, whole, a.decomposition.members[subproblem.first + k]);
  });
}

DEVICE int grain(const SplitPlanArgs& a) { return 10000 / (a.chains.customers + 1) + 1; }

// Row 0 of `joined` is made of each subproblem's best plan in `current`, and row 1 of its best in
// `best`. An item is one of those two rows.
struct JoinPlansArgs {
  Decomposition decomposition;
  Plans current;
  Plans best;
  Plans joined;
  i64 vehicle_cost;
  int chains_each;
};

DEVICE void join_subplans(const JoinPlansArgs& a, i64 item, int*) {
  const Plans& chains = item ? a.best : a.current;
  const StoredPlan joined(a.joined, item);
  Outcome sum = {};
  for (int first_row = 0; first_row < chains.rows; first_row += a.chains_each) {
    int winner = first_row;
    for (int row = first_row + 1; row < first_row + a.chains_each; row++)
      if (beats(chains.outcomes[row], chains.outcomes[winner], a.vehicle_cost)) winner = row;
    const StoredPlan plan(chains, winner);
    const Subproblem subproblem = a.decomposition.subproblems[first_row / a.chains_each];
    strided(subproblem.customers, [&](int k) {
      const int customer = a.decomposition.members[subproblem.first + plan.tour[k] - 1];
      joined.tour[subproblem.first + k] = customer;
      joined.marks[subproblem.first + k] = plan.marks[k];
      joined.copy_customer(customer, plan, plan.tour[k]);
    });
    sum.missing_weight += plan.outcome.missing_weight;
    sum.cost += plan.outcome.cost;
    sum.routes += plan.outcome.routes;
    sum.unassigned += plan.outcome.unassigned;
    sum.wanted += plan.outcome.wanted;
    sum.longest = greater(sum.longest, plan.outcome.longest);
  }
  solo([&] { joined.outcome = sum; });
}

KERNEL(group_routes, GroupArgs, GroupScratch, group_all_routes)
KERNEL(copy_rows, CopyRowsArgs, NoScratch, copy_row)
KERNEL(split_plan, SplitPlanArgs, NoScratch, copy_subplan)
KERNEL(join_plans, JoinPlansArgs, NoScratch, join_subplans)
