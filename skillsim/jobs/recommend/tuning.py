"""Every constant that steers a search. docs/explanation/recommendation.md says what each correction buys."""

# The loss, in steps of the goal. A breach of each of these sizes costs one step.
WAIT_STEP = 0.03  # of today's mean wait
ABANDONMENT_STEP = 0.6  # of a type's allowed rise
OCCUPANCY_STEP = 0.015  # summed over the agents
PAYOFF_STEP = 0.002

# A search stays inside the guards, since they must also hold on days that it has not seen.
WAIT_MARGIN = 0.01
DRIFT = 0.15  # agents' speeds drift, so on a log the wait may rise by this times the share of calls moved
SHARE_USED = 0.4  # of the allowed rise in abandonment, the allowed fall in payoff, and the one second of wait
SHARE_OF_A_FALL = 0.5
TRUSTED_ABANDONS = 200
OCCUPANCY_SHARE_USED = 0.75
BUSIER = 0.05  # on a log, the guard on occupancy must also hold if everyone gets this much busier

HALF_LIFE = 30  # days, after which a call counts half in the estimates

# Tiers. Each choice of a `Design` has its options in order, and the one that the search starts from.
TIER_OPTIONS = {
    "own_payoff": ((0, 0.3, 1), 0),
    "speed": ((0, 0.15, 0.3, 0.5, 1, 1000), 0.3),
    "own_speed": ((0, 0.3, 1), 0),
    "specialists": ((0, 0.3, 1), 0),
    "idle": ((0.15, 0.25, 0.4, 0.6, 0.8, 1, 1.4, 2, 4, 0), 0.8),
    "head_start": ((0, 0.25, 0.5, 1, 2), 0.5),
    "threshold": ((0.1, 0.3, 0.5, 0.8, 1.2), 0.5),
    "busiest": ((0, 0.1, 0.2, 1), 1),
    "quick_types": ((0, 0.25, 1, 4), 0),
    "delay": ((0, 0.1, 0.4, 1.5), 0),
}
# Where some agents are better at everything, no single step leads from there to a good rule.
OTHER_STARTS = tuple({"own_payoff": 1, "own_speed": 1, "idle": idle} for idle in (0.25, 0.8))
TIER_CALLS = 250_000  # that each rule meets
TIER_LEAD = 0.08  # steps of the goal by which another option must be better, which ends the search sooner
LEAST_SPREAD = 0.5  # of the center's; a queue whose agents differ less keeps more of them in the middle
# A free agent nearly always has some queue of a higher tier, so small and new queues would fall behind.
SMALL_QUEUE, SMALL_QUEUES_LEAD = 0.03, 0.6  # a share of the calls, and one of the head start for a tier
REASON_TO_MOVE = 0.5  # standard deviations by which a score must lie outside today's tier

# The finer rule.
GENERATIONS, POPULATION, FIRST_STEP = 30, 16, 0.5
CALLS, FINAL_CALLS = 50_000, 400_000  # that each rule meets in a generation, and in a final round
IDLE_OPTIONS = (
    0,
    1.5,
    0.7,
    0.35,
    0.2,
    0.1,
)  # usual idle times that lift an agent by a unit of score; 0 is never
LIVE_STATE_ROUNDS = 3
WORTH_A_SETTING = 0.2  # steps of the goal; a further kind of setting makes a rule harder to enter

# Both.
NEGLIGIBLE_SHARE = 0.003  # of the calls; what a rule does to a smaller type is lost in noise
PROTECTION_ROUNDS = 3
# The fallbacks. Each keeps these shares of the idle time that a rank is worth, and of the other settings.
MILDER = ((0.7, 1), (0.8, 0.4), (0.5, 0))
