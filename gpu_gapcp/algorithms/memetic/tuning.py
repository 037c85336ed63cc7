"""Every tuned constant of `memetic`. None depends on an instance's name or best-known value."""

# ---- Heat, in mean legs of the best plan.
HOT = 1.4
HOT_FOR_LONG = 0.5  # per root of the mean route's stops, if more: they need it to change course
# Routes take their shape above this. Below it only details change, so the last part of an anneal
# is enough to quench it.
SHAPED, QUENCHED = 0.28, 0.04
POLISHING_HEAT = 0.08
PACKING = 3.5  # the reward for full routes at a heat of 1, in drives out and back

# ---- Parts of an anneal.
FAR_STOPS = 0.25  # is hot enough for legs that dwarf the rest
UNSETTLED = 0.3  # the hot start, whose routes and ranking mean little
QUENCHING = 0.1
RECOMBINE_EVERY = 0.14

# ---- Parts of a run.
ELIMINATING = 0.5  # for fewer routes, if that is the objective
FITTING = 0.9  # for serving everyone with the fleet
BACKTRACKING = 0.2
POLISHING = 0.06  # and the last set partitioning, which comes first

# ---- Generations.
GENERATIONS, GENERATIONS_IN_PARTS, GENERATIONS_FITTING = 20, 80, 40  # where the clock sets the pace
FEWEST_GENERATIONS = 8
SHORTEST_GENERATION = 1e-3  # seconds; of a shorter one Python takes too much
LONGEST_GENERATION = 0.25  # seconds, for each 2,500 customers; it keeps progress flowing
CUTTING_SECONDS = 5e-8  # for each arc of each part; ten times what cutting them anew takes
MOVES_PER_CUSTOMER = 200  # where generations are the limit
STINT = 2500  # moves of a chain in one launch, likewise
# A timed run first measures its speed, with trials that grow until one takes so many seconds.
TRIAL_SECONDS, FIRST_TRIAL_MOVES, MOST_TRIAL_MOVES = 2e-3, 4, 1024
BUILDING = 0.2  # the most of the time that is left for building a fleet's first plans

# ---- The population.
# Customers. Up to the first, a row of distances fits AVX-512's registers. Up to the second, a
# population's slower moves still beat parts if there is time for a few anneals.
WHOLE_UP_TO, WHOLE_AT_MOST = 383, 600
ANNEAL = 4500  # moves of one chain at 100 customers; it grows as the cube
POPULATION = 128  # the most, unless more are needed to keep the workers busy
SELECTION = 2.4  # the rate at which chains are replaced, in populations per anneal
MOST_REPLACED = 0.25
FROM_BEST = 0.2  # of the chains in a later round; the rest start afresh
# Moves a second of one worker, roughly. That of cuda is a guess, which only sets sizes.
MOVES_PER_SECOND = {"numpy": 40_000, "native": 350_000, "cuda": 25_000}

# ---- Recombination.
MOST_BETWEEN = 4  # generations
LEAST_BETWEEN = 90  # moves for each customer; pricing the pool sooner costs more than it gains
# The most time for set partitioning, over that of the moves since the one before. The pool is at
# its best when an anneal ends.
PARTITIONING, LAST_PARTITIONING = 0.09, 0.5
MOST_AT_ONCE = 16  # plans recombined only to keep the workers busy
POOL_PLANS, POOL_STOPS = 30, 150_000  # its room: in plans for each chain, and at most
PRICING_STEPS = 45  # in each round of column generation, and once before

# ---- Column generation.
COLUMN_ROUNDS = 3  # before a recombination, at most
MOVES_PER_ROUND = 25  # for each customer; with fewer, a round would take too much of the time
VARIED = 2  # routes in a round, for each customer
COLUMN_SLACK = 0.33  # the most reduced cost of a new route, in mean legs

# ---- Parts. Smaller ones make faster moves but allow fewer kinds.
PART_CUSTOMERS, PART_ROUTES, FEWEST_ROUTES = 350, 45, 3
SMALL_PART_CUSTOMERS, SMALL_PART_ROUTES = 100, 9  # where there are workers to spare
# Long routes cross each other's ground, so a few have little to trade. For them, parts grow.
ROOMY_ROUTES, LARGEST_PART = 12, 1400

# ---- Or-opt, which ends a run whose routes are long.
LONG_ROUTE = 60  # stops, on average
# Its part of a run on one route, without windows and with. That falls as the square of the routes.
REORDERING, REORDERING_TIMED = 0.8, 0.3
ENDLESS_ROUTE = 2000  # stops; any number of these get it all, and shorter ones in proportion
REORDERING_HEAT = 0.7  # at first, and none in the end
GENERATIONS_REORDERING = 10

# ---- Real fleets. Their rules leave fewer moves, so anneals are longer, and with times hotter.
FLEET_HEAT, FLEET_ANNEAL = 1.75, 4
ITINERARY_HEAT, ITINERARY_ANNEAL = 1.3, 6
# The search for a plan with a vehicle fewer goes on for this part of a run after it last succeeded
# or came within so many customers, and for at least as long as that took.
PATIENCE, NEARLY_FITTED = 0.08, 3
# Starts that are fitted to a tight fleet on their own, and the most of a round for that.
REFITTED, REFITTING = 16, 0.6

# ---- Backtracking.
FEW_WAYS = 8  # roads from a stop, on average, up to which it beats the chains
LEAST_STEPS = 10_000  # where generations are the limit
MOVES_PER_STEP = 40  # while there is no plan; that gives it about a quarter of the time

# ---- improve(), which heats each tour by its own mean leg.
IMPROVING_HEAT = 0.1  # at one move for each customer; it grows as the root
