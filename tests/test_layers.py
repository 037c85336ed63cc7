import re

from tests.conftest import ROOT

LAYERS = [
    "version", "cache", "problem", "roads", "formats", "backends", "model", "evaluation",
    "algorithms", "benchmarks", "doctor", "reports", "service", "cli",
]  # fmt: skip


def test_each_layer_imports_only_those_above_it():
    package = ROOT / "gpu_gapcp"
    for path in set(package.rglob("*.py")) - {package / "__init__.py"}:
        own = LAYERS.index(path.relative_to(package).parts[0].removesuffix(".py"))
        imported = re.findall(r"^ *(?:from|import) gpu_gapcp\.(\w+)", path.read_text(), re.M)
        assert set(imported) <= set(LAYERS[: own + 1]), path
