import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from gpu_gapcp import InputError, shortest_paths


def scipy_paths(arcs):
    return floyd_warshall(csgraph_from_dense(arcs, null_value=np.inf))


def sparse_arcs(seed, *shape):
    random = np.random.default_rng(seed)
    return np.where(random.random(shape) < 3 / shape[-1], random.integers(0, 99, shape), np.inf)


@pytest.mark.parametrize("size", [1, 2, 17, 64, 65, 130])
def test_one_matrix_equals_scipy(backend, size):
    whole = np.random.default_rng(size).integers(0, 1000, (size, size))
    for arcs in (whole, sparse_arcs(size, size, size)):
        before = arcs.copy()
        assert np.array_equal(shortest_paths(arcs, backend), scipy_paths(arcs))
        assert np.array_equal(arcs, before)


@pytest.mark.parametrize("shape", [(70, 5, 5), (2, 70, 70), (0, 3, 3)])
def test_a_batch_equals_scipy(backend, shape):
    arcs = sparse_arcs(1, *shape) / 7
    expected = np.reshape([scipy_paths(matrix) for matrix in arcs], shape)
    np.testing.assert_allclose(shortest_paths(arcs, backend), expected, rtol=1e-14)


@pytest.mark.parametrize("kind", [np.int32, np.int64, np.uint8])
def test_the_largest_integer_does_not_overflow(backend, kind):
    top = np.iinfo(kind).max
    paths = shortest_paths(np.array([[0, 1, top], [top, 0, 2], [top, top, 0]], kind), backend)
    assert paths.tolist() == [[0, 1, 3], [float(top), 0, 2], [float(top), float(top), 0]]


@pytest.mark.parametrize("size", [6, 70])
def test_negative_arcs_work_but_a_negative_cycle_is_reported(backend, size):
    height = np.random.default_rng(0).integers(0, 500, size)
    arcs = sparse_arcs(2, size, size) + height[:, None] - height
    assert np.array_equal(shortest_paths(arcs, backend), scipy_paths(arcs))
    broken = arcs.copy()
    broken[1, -1], broken[-1, 1] = 4, -5
    with pytest.raises(InputError, match="matrix 1 has a negative cycle"):
        shortest_paths([arcs, broken], backend)


def test_sums_that_run_away_are_still_reported(real_backend):
    arcs = np.full((300, 300), -1e300)
    arcs[::2, ::3] = np.inf
    with pytest.raises(InputError, match="negative cycle"):
        shortest_paths(arcs, real_backend)


@pytest.mark.parametrize(
    ("arcs", "message"),
    [
        ([[0, np.nan], [1, 0]], r"nan at \[0, 1\]"),
        ([[1, 2]], "shape"),
        ([["a"]], "numbers"),
        ([[1], []], "rectangular"),
    ],
)
def test_bad_matrices_are_refused(arcs, message):
    with pytest.raises(InputError, match=message):
        shortest_paths(arcs)
