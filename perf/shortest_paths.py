"""`shortest_paths` against SciPy's Floyd-Warshall, on one thread."""

from functools import partial

import numpy as np
from scipy.sparse.csgraph import floyd_warshall
from timing import Targets, fastest

from gpu_gapcp import shortest_paths

if __name__ == "__main__":
    targets = Targets()
    whole = np.random.default_rng(1).integers(1, 10_000, (1000, 1000), np.int32)
    for kind, arcs in {"int32": whole, "whole floats": whole * 1.0, "fractions": whole / 4}.items():
        ours = partial(shortest_paths, arcs, "native", 1)
        assert np.array_equal(ours(), floyd_warshall(arcs))
        times = fastest({"ours": ours, "SciPy": partial(floyd_warshall, arcs)}, rounds=5)
        print(f"n = 1,000, {kind}: {times['ours']:.3f} s, SciPy {times['SciPy']:.3f} s")
        targets.expect("SciPy over ours", times["SciPy"] / times["ours"], least=15)
    targets.exit()
