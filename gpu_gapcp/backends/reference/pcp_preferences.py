"""The random preferences by which PCP's individuals differ, as in kernels/genetic/pcp.cu."""

from typing import Any

import numpy as np

from gpu_gapcp.backends.protocol import Array
from gpu_gapcp.backends.reference.random import Draws
from gpu_gapcp.backends.reference.stack import PlainProblem
from gpu_gapcp.backends.signatures import constant

SCORE_TOP = constant("SCORE_TOP")
DEPOT_NOISE_FACTOR = constant("DEPOT_NOISE_FACTOR")
RULED_OUT = np.int32(np.iinfo(np.int32).max)  # The score of a customer that may not be chosen.
_PREFERENCE_DRAWS = constant("PREFERENCE_DRAWS")


class Preferences:
    """Each array has an entry for each individual. The shifts make lengths and times coarse."""

    def __init__(self, p: PlainProblem, draws: Draws, distance_shift: int, time_shift: int) -> None:
        self._draws = draws
        self._distance_shift = distance_shift
        self._time_shift = time_shift
        most_chaining = constant("MOST_CHAINING")
        least_far_first = constant("LEAST_FAR_FIRST")
        far_first_range = constant("MOST_FAR_FIRST") - least_far_first
        most_waiting = constant("MOST_WAITING")
        step = constant("GROUP_SIZE_STEP")
        self.noise = draws.below(0, constant("MOST_NOISE"))
        self.remoteness = draws.below(1, constant("MOST_REMOTENESS"))
        self.chaining = np.maximum(0, draws.below(2, 2 * most_chaining) - most_chaining)
        self.far_first = least_far_first + draws.below(3, far_first_range)
        self.regret = draws.below(4, constant("MOST_REGRET"))
        self.waiting = np.maximum(0, draws.below(5, 2 * most_waiting) - most_waiting)
        self.largest_group = step + (draws.below(6, step) + 1) * (draws.below(7, step) + 1)
        self.far_seeds = draws.below(8, 2) == 1
        # By individual and node. The product of two nodes' salts is the noise of their arc.
        self.salt = np.ascontiguousarray(self.odd_draw(np.arange(p.nodes)[:, None]).T)

    def odd_draw(self, draw: Any) -> Array:
        return self._draws.high_word(_PREFERENCE_DRAWS + draw).astype(np.int32) | 1

    def coarse_length(self, length: Array) -> Array:
        return np.minimum(length >> self._distance_shift, SCORE_TOP)

    def coarse_time(self, time: Array) -> Array:
        return np.minimum(time >> self._time_shift, SCORE_TOP)

    def noisy_length(self, length: Array, salt_product: Array, noise: Array) -> Array:
        """Return a coarse length in 256ths, stretched by its arc's noise."""
        uniform = (salt_product >> 24) & 255
        skewed = 255 - ((uniform * uniform) >> 8)
        return self.coarse_length(length) * (256 + ((skewed * noise) >> 8))
