// Cuts a large plan into parts of neighbouring routes, copies those into a stack of small
// problems, and joins their plans again.
#include "../lanes/random.cuh"
#include "../lanes/sort.cuh"
#include "rows.cuh"

struct Division {
  int* members;  // [customers] the plan's stops, one part's after another's
  u8* marks;     // [customers]
  int* spans;    // [most_parts, 3] a part's first position, stops and routes; zeros for no part
  int customers;
  int most_parts;
};

struct GroupArgs {
  Stack s;  // of one problem
  Plans plan;
  Division division;
  u64 key;
};

// An absent customer counts as a route here.
struct GroupScratch : Arena<GroupArgs> {
  int *first = take(a.s.nodes), *routes = take(a.s.nodes), *spare = take(a.s.nodes);
  double* position = take<double>(a.s.nodes);
  int* pending = take(3 * 32);  // groups yet to be halved: from, to, and into how many parts
};

// Halves the routes again and again, each time along another line. There is one item.
DEVICE void group_routes_once(const GroupArgs& a, i64, int* scratch) {
  const GroupScratch m{{a, scratch}};
  const Problem p = problem_of(a.s, 0);
  const Row row(a.s, a.plan, 0);
  const Division& out = a.division;
  const Draws draws(a.key, 0);
  int count = 0;
  solo([&] {
    for (int j = 0; j < out.customers; j++)
      if (row.marks[j]) m.routes[count] = count, m.first[count++] = j;
    m.first[count] = out.customers;
    m.pending[0] = 0, m.pending[1] = count, m.pending[2] = out.most_parts;
    for (int k = 0; k < 3 * out.most_parts; k++) out.spans[k] = 0;
  });
  auto size = [&](int k) { return m.first[m.routes[k] + 1] - m.first[m.routes[k]]; };

  for (int depth = 1, made = 0, placed = 0, drawn = 0; depth;) {
    int* group = m.pending + 3 * --depth;
    const int from = group[0], to = group[1], parts = group[2];
    int stops = 0;
    for (int k = from; k < to; k++) stops += size(k);
    if (parts == 1 || to - from < 2) {
      solo([&] {
        int* span = out.spans + 3 * made;
        span[0] = placed, span[1] = stops;
        for (int k = from, at = placed; k < to; k++)
          for (int j = m.first[m.routes[k]]; j < m.first[m.routes[k] + 1]; j++, at++)
            out.members[at] = row.tour[j], span[2] += (out.marks[at] = row.marks[j]) == FIRST;
      });
      made++, placed += stops;
      continue;
    }
    // Two customers span an axis, with no need of coordinates.
    auto customer = [&](int number) {
      int k = from;
      while (number >= size(k)) number -= size(k++);
      return row.tour[m.first[m.routes[k]] + number];
    };
    const int pick = draws.below(drawn++, stops), one = customer(pick);
    const int other = customer((pick + 1 + draws.below(drawn++, stops - 1)) % stops);
    strided(to - from, [&](int k) {
      const int r = m.routes[from + k];
      double sum = 0;
      for (int j = m.first[r]; j < m.first[r + 1]; j++) {
        const double x = distance(p, one, row.tour[j]), y = distance(p, other, row.tour[j]);
        sum += x * x - y * y;
      }
      m.position[r] = sum / size(from + k);
    });
    const int* along = sorted(m.routes + from, m.spare, to - from,
                              [&](int x, int y) { return m.position[x] < m.position[y]; });
    strided(to - from, [&](int k) { m.routes[from + k] = along[k]; });
    const int half = parts / 2;
    int cut = from + 1;
    for (i64 sum = size(from); cut < to - 1 && (2 * sum + size(cut)) * parts < 2LL * stops * half;)
      sum += size(cut++);
    solo([&] {
      group[0] = cut, group[2] = parts - half;
      group[3] = from, group[4] = cut, group[5] = half;
    });
    depth += 2;
  }
}

// Node k of a part is its k-th member. A matrix that is null is the same as another one.
struct CopyPartsArgs {
  Stack whole;
  Division division;
  const int* whole_ranks;  // [1, ranked, whole.stride]
  int* distance;           // [parts, nodes, stride]
  int* travel;             // [parts, nodes, stride] or null
  int* distance_to;        // [parts, nodes, stride] or null
  int* travel_to;          // [parts, nodes, stride] or null
  int* stops;              // [parts, 4, stride]
  int* ranks;              // [parts, ranked, stride]
  int* tours;              // [parts * copies, nodes - 1] the plans of the parts' chains
  u8* marks;               // [parts * copies, nodes - 1]
  int parts;
  int nodes;
  int stride;
  int ranked;
  int copies;
};

DEVICE int grain(const CopyPartsArgs& a) { return 10000 / a.nodes + 1; }

// An item is a row of a part's matrices, and does its share of the other rows.
DEVICE void copy_row(const CopyPartsArgs& a, i64 item, int*) {
  const int part = int(item / a.nodes), from = int(item % a.nodes);
  const int first = a.division.spans[3 * part], size = a.division.spans[3 * part + 1];
  const int* members = a.division.members + first;
  auto fill = [&](int* row, const int* source, int step, int count, int padding) {
    put(row[0], count ? source[0] : padding);
    strided(count - 1, [&](int k) { row[k + 1] = source[members[k] * step]; });
    strided(a.stride - count, [&](int k) { row[count + k] = padding; });
  };
  const int count = from <= size ? size + 1 : 0, node = from && count ? members[from - 1] : 0;
  const int step = a.whole.stride;
  const i64 at = item * a.stride;
  fill(a.distance + at, a.whole.distance + node * step, 1, count, MISSING);
  if (a.travel) fill(a.travel + at, a.whole.travel + node * step, 1, count, MISSING);
  if (a.distance_to) fill(a.distance_to + at, a.whole.distance + node, step, count, MISSING);
  if (a.travel_to) fill(a.travel_to + at, a.whole.travel + node, step, count, MISSING);

  for (int k = from; k < 4; k += a.nodes)
    fill(a.stops + (4 * part + k) * a.stride, a.whole.stops + k * step, 1, size + 1, 0);
  for (int k = from; k < a.ranked; k += a.nodes)
    fill(a.ranks + (a.ranked * part + k) * a.stride, a.whole_ranks + k * step, 1, size + 1, 0);
  for (i64 k = from; k < a.copies; k += a.nodes)
    strided(a.nodes - 1, [&, row = (part * i64(a.copies) + k) * (a.nodes - 1)](int j) {
      a.tours[row + j] = j < size ? j + 1 : 0;
      a.marks[row + j] = j < size ? a.division.marks[first + j] : 0;
    });
}

// Row 0 of `tours` gets each part's best plan in `ended`, and row 1 its best in `met`.
struct JoinPartsArgs {
  Stack s;  // of the parts
  Division division;
  Plans ended;
  Plans met;
  int* tours;  // [2, customers]
  u8* marks;   // [2, customers]
};

DEVICE int grain(const JoinPartsArgs&) { return 64; }

DEVICE void join_part(const JoinPartsArgs& a, i64 part, int*) {
  const int first = a.division.spans[3 * part], copies = a.met.rows / a.s.problems;
  for (int k = 0; k < 2; k++) {
    const Plans& plans = k ? a.met : a.ended;
    i64 best = part * copies;
    for (i64 row = best + 1; row < (part + 1) * copies; row++)
      if (Row(a.s, plans, row)
              .outcome.beats(Row(a.s, plans, best).outcome, a.s.vehicle_costs[part]))
        best = row;
    const Row own(a.s, plans, best);
    strided(a.s.sizes[part] - 1, [&, at = k * a.division.customers + first](int j) {
      a.tours[at + j] = a.division.members[first + own.tour[j] - 1], a.marks[at + j] = own.marks[j];
    });
  }
}

KERNEL(group_routes, GroupArgs, GroupScratch, group_routes_once)
KERNEL(copy_parts, CopyPartsArgs, NoScratch, copy_row)
KERNEL(join_parts, JoinPartsArgs, NoScratch, join_part)
