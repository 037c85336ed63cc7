import pytest


@pytest.fixture(
    params=[pytest.param(1, id="few"), pytest.param(4, id="all", marks=pytest.mark.slow)]
)
def scale(request):
    """The slow tests try this many times as many problems as the plain ones."""
    return request.param
