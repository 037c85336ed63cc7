"""The tuned constants of the memetic algorithm. None depends on an instance's name or record.

The chances of the steps of a move are in kernels/search/, beside the steps.
"""

from typing import NamedTuple

from gpu_gapcp.backends.constants import MOVES_PER_NUMPY_MOVE

# ---- Temperatures, in mean arcs of the best plan
HOT = 1.4
# Long routes need more to change their course. This is for each root of the stops on a route.
HOT_FOR_LONG = 0.5
# Routes take their shape above the first of these. Below it only details change, so the last part
# of an anneal is enough to quench a plan down to the second.
SHAPED = 0.28
QUENCHED = 0.04
POLISHING_TEMPERATURE = 0.08
# `improve` begins at this for one move a customer, and higher by the root of the moves.
IMPROVING_TEMPERATURE = 0.1
NUMPY_OVER_IMPROVING = 3  # NumPy's anneals begin at most so many times as hot.
PACKING = 3.5  # The reward for full routes at a temperature of 1, in drives out and back.


class Preset(NamedTuple):
    """Further rules leave a chain fewer moves, so its anneals are longer and may be hotter."""

    anneal_length: float = 1
    anneal_length_for_types: float = 1  # Where there are several types of vehicle to choose from.
    temperature_if_timed: float = 1


PRESETS = {
    "anneal_untimed": Preset(),
    "anneal_timed": Preset(),
    "anneal_roads": Preset(),
    "anneal_mixed": Preset(2, 4, 1.75),
    "anneal_shipments": Preset(6, 6, 1.3),
    "anneal_itineraries": Preset(6, 6, 1.3),
    "anneal_delays": Preset(2, 4),
    "anneal_all": Preset(6, 6, 1.3),
}

# ---- Parts of an anneal
FAR_STOPS = 0.25  # So much of it is hot enough for arcs that dwarf the rest.
UNSETTLED = 0.3  # The hot start, whose routes and ranking mean little.
QUENCHING = 0.1
RECOMBINE_EVERY = 0.14

# ---- Parts of a run
ELIMINATING = 0.5  # For fewer routes, if that is the objective.
FITTING = 0.9  # For serving everyone with the fleet, in a plain problem.
BACKTRACKING = 0.2
POLISHING = 0.06  # With the last set partitioning, which comes first.
FIRST_DESCENT = 0.02  # Of a large plan, before its anneal.
BUILDING = 0.2  # The most of the time that is left, for building first plans by insertion.

# ---- Generations
# There are about so many, where time is the limit.
GENERATIONS = 20
GENERATIONS_DECOMPOSED = 80
GENERATIONS_FIRST_DESCENT = 4
GENERATIONS_FITTING = 40
FEWEST_GENERATIONS = 8
SHORTEST_GENERATION = 1e-3  # In seconds. Python would take too much of a shorter one.
LONGEST_GENERATION = 0.25  # In seconds, for each 2,500 customers. It keeps progress flowing.
COPYING_SECONDS = 5e-8  # For each arc of each subproblem. It is ten times what copying one takes.
# These two apply where generations are the limit.
MOVES_PER_CUSTOMER = 200
MOVES_PER_STAGE = 2500
# A timed run first measures its speed, with trials that grow until one takes so many seconds.
TRIAL_SECONDS = 2e-3
FIRST_TRIAL_MOVES = {"numpy": 8 * MOVES_PER_NUMPY_MOVE, "native": 4, "cuda": 4}
MOST_TRIAL_MOVES = 1024
MOST_SLOWDOWN = 100  # Moves are never so many times slower than MOVES_PER_SECOND says.

# ---- The population
# Up to so many customers, a row of distances fits AVX-512's registers.
WHOLE_UP_TO = 383
# Up to so many, a population's slower moves still beat subproblems if there is time for a few
# anneals.
WHOLE_AT_MOST = 600
ANNEAL = 4500  # The moves of one chain at 100 customers. It grows as the cube.
# Above MIDDLING customers an anneal is longer still, by a factor of up to LONGER_ANNEALS.
MIDDLING = 200
LONGER_ANNEALS = 3
LONGEST_ANNEAL = 1200  # A plain problem's anneal has at most so many moves for each customer.
POPULATION = 128  # The most, unless more are needed to keep the workers busy.
SELECTION = 2.4  # The rate at which chains are replaced, in populations for each anneal.
MOST_REPLACED = 0.25
NUMPY_CUSTOMERS = 800  # In all of NumPy's chains together, unless one has more.
FROM_BEST = 0.2  # The share of a later round's chains that start from the best plan.
# The moves a second of one worker, roughly. That of cuda is a guess, which only sets sizes.
MOVES_PER_SECOND = {"numpy": 40_000, "native": 350_000, "cuda": 25_000}

# ---- Recombination
MOST_BETWEEN = 4  # Generations.
LEAST_BETWEEN = 90  # Moves for each customer. Pricing the pool sooner costs more than it gains.
# The most time for set partitioning, over that of the moves since the one before. The pool is at
# its best when an anneal ends.
PARTITIONING = 0.09
LAST_PARTITIONING = 0.5
POOL_PLANS = 30  # The pool's room, in plans for each chain.
POOL_STOPS = 150_000  # And its room at most.
PRICING_STEPS = 45  # In each round of column generation, and once before.

# ---- Column generation
COLUMN_ROUNDS = 3  # The most before a recombination.
MOVES_PER_ROUND = 25  # For each customer. With fewer, a round would take too much of the time.
VARIED = 2  # The routes that a round varies, for each customer.
COLUMN_SLACK = 0.33  # The most reduced cost of a new route, in mean arcs.

# ---- Subproblems. Smaller ones make faster moves, but allow fewer kinds of move.
SUBPROBLEM_CUSTOMERS = 350
SUBPROBLEM_ROUTES = 45
FEWEST_ROUTES = 3
PLANS_IF_DECOMPOSED = 4  # The most first plans, of which the best is annealed.
# Where there are workers to spare, they shrink to these.
SMALL_SUBPROBLEM_CUSTOMERS = 100
SMALL_SUBPROBLEM_ROUTES = 9
# Long routes cross each other's ground, so a few have little to trade. For them a subproblem grows
# until it has so many routes, or so many customers.
ROOMY_ROUTES = 12
LARGEST_SUBPROBLEM = 1400

# ---- Reannealing of subproblems
REANNEALING = 0.6  # The most of the run that it gets.
REANNEALING_AFTER_POPULATION = 0.3
REANNEALING_AFTER_CROSSOVER = 0.4
# Its share is that times moves / (moves + SHAPING_MOVES * stops), where `moves` is what the run has
# for each customer, and `stops` the mean on a route.
SHAPING_MOVES = 15
REANNEAL = 70  # The moves of one chain, for each customer.
GENERATIONS_REANNEALING = 4  # In a round.
FEWEST_REANNEALED = 2  # Chains on a subproblem.
REANNEALED_GROWTH = 2000  # A long run has sqrt(its moves a customer / this) chains on each.
# No one size or temperature suits all instances, so each round draws them from these ranges.
REANNEALED_CUSTOMERS = 110, 300
REHEATING = 0.25, 1.0  # Of the first anneal's temperature.
REANNEALED_STOPS = 25  # With longer routes, a subproblem has as many routes as it would with these.

# ---- Crossover of large plans
CROSSED_STOPS = 25  # It runs where routes have so many stops on average.
PARENT_GROWTH = 55  # A run has sqrt(its moves a customer / this) parents.
FEWEST_PARENTS = 8
MOST_PARENTS = 64
ANNEALING_PARENTS = 0.35  # The part of its time that they take to anneal.
MOST_MISPLACED = 30  # Customers, that an exchange should leave to repair.
REPAIR_MOVES = 50  # For each of those.
REPAIRING_TEMPERATURE = 0.4
MOVES_PER_CHILD = 50  # Making and reading a child takes about as long as so many moves.
# Plans are kept so far apart at first, in arcs for each customer. That falls to 0.
LEAST_DISTANCE = 0.25

# ---- Or-opt
LONG_ROUTE = 60  # It runs where routes have so many stops on average.
# Its part of a run on one route, without windows and with. That falls as the square of the routes.
REORDERING = 0.8
REORDERING_TIMED = 0.3
# Any number of routes with so many stops get that whole part, and shorter ones in proportion.
ENDLESS_ROUTE = 2000
REORDERING_TEMPERATURE = 0.7  # At first. It falls to 0.
GENERATIONS_REORDERING = 10

# ---- Fleet minimisation where stops may be left out
# It goes on for this part of a run after it last succeeded or came within so many customers, and
# for at least as long as that took.
PATIENCE = 0.08
NEARLY_FITTED = 3
# So many plans of a round are fitted to a tight fleet on their own, in at most that part of it.
REFITTED = 16
REFITTING = 0.6

# ---- Backtracking
FEW_ROADS = 8  # It beats the chains where a stop has at most so many roads on average.
LEAST_STEPS = 10_000  # Where generations are the limit.
MOVES_PER_STEP = 40  # While there is no plan. That gives it about a quarter of the time.
