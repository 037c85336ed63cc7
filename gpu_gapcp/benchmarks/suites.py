"""Turns `--suite` and `--instances` into the cases to run."""

import glob
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

from gpu_gapcp.benchmarks import builtin
from gpu_gapcp.benchmarks.catalogue import OPTIMA_25, Entry, Known, best_known, catalogue, identify
from gpu_gapcp.benchmarks.data import DataFiles
from gpu_gapcp.formats.files import read_bytes
from gpu_gapcp.formats.instances import read_instance
from gpu_gapcp.formats.solutions import read_plan
from gpu_gapcp.formats.stored_stops import routes_on
from gpu_gapcp.formats.text import log
from gpu_gapcp.problem.checker import check
from gpu_gapcp.problem.errors import InputError, one_of
from gpu_gapcp.problem.instance import Instance, first_customers

SUITES = ("solomon", "paper", *(f"homberger-{n}" for n in range(200, 1001, 200)), "builtin")
_BUILTIN_TERMS = ("distance", "dimacs")
_HOW = "add --download, or point --data-dir or GAPCP_DATA at the files"


@dataclass(frozen=True)
class Source:
    """Where an instance comes from: the catalogue, a user's file, or else the generator."""

    name: str
    entry: Entry | None = None
    path: Path | None = None
    customers: int | None = None


@dataclass(frozen=True)
class Case:
    """An instance with its reference value, or the reason why it could not be read."""

    name: str
    instance: Instance | InputError
    known: Known | None = None


@cache
def members(suite: str) -> list[Source]:
    entries = catalogue()
    small = [Source(f"{name}-25", entries[name], customers=25) for name in OPTIMA_25]
    if one_of("suite", suite, SUITES) == "builtin":
        return [Source(name) for name in builtin.NAMES]
    if suite == "paper":
        return small + [Source(name, entries[name]) for name in ("C104", "R104", "RC108")]
    full = [Source(entry.name, entry) for entry in entries.values() if entry.suite == suite]
    return small + full if suite == "solomon" else full


def select(
    suite: str | None,
    patterns: Sequence[str],
    data: DataFiles,
    download: bool,
    say: Callable[[str], None],
) -> list[Source]:
    """The sources that `patterns` name, in order and each once, with their files found."""
    fallback = suite is None and not download and not any(map(_finder(data), members("solomon")))
    home = members(suite or ("builtin" if fallback else "solomon"))
    everything = home if suite else [source for name in SUITES for source in members(name)]
    if fallback and any(pattern.lower() == "all" for pattern in patterns):
        say(f"Running the built-in suite. For Solomon's instances, {_HOW}.")

    chosen: dict[str, Source] = {}
    for pattern in patterns:
        matches = _match(pattern, home, everything, suite)
        wanted = {
            s.entry: None for s in matches if s.entry and not s.path and not data.find(s.entry)
        }
        if download and wanted:
            say(f"Downloading {len(wanted)} instance file{'s' * (len(wanted) > 1)}.")
            for entry in wanted:
                data.download(entry)
        found = [source for source in map(_finder(data), matches) if source]
        if not found:
            what = matches[0].name if len(matches) == 1 else suite or pattern
            raise InputError(f"no file was found for {what}; {_HOW}")
        if len(found) < len(matches):
            say(f"Found {len(found)} of {len(matches)} instances. For the rest, {_HOW}.")
        for source in found:
            clash = chosen.setdefault(source.name, source)
            if clash.path and source.path and not clash.path.samefile(source.path):
                chosen[str(source.path)] = Source(str(source.path), source.entry, source.path)
    return list(chosen.values())


def load(
    sources: Sequence[Source], customers: int | None, rounding: str | None, objective: str | None
) -> list[Case]:
    """Read each source. With no `objective` that a published value fits, none is attached."""
    cases: dict[str, Case] = {}
    for source in sources:
        try:
            case = _load(source, customers or source.customers, rounding, objective)
        except InputError as error:
            case = Case(source.name, error)
        cases.setdefault(case.name, case)
    return list(cases.values())


def _load(
    source: Source, customers: int | None, rounding: str | None, objective: str | None
) -> Case:
    entry, known = source.entry, None
    if source.path:
        instance = read_instance(source.path, rounding=rounding)
    else:
        instance = builtin.builtin_instance(source.name, rounding)
    if entry and instance.customers != entry.customers and instance.customers < (customers or 1e9):
        raise InputError(
            f"{source.path} has {instance.customers} customers, "
            f"but {entry.name} has {entry.customers}"
        )
    name = entry.name if entry and source.customers else source.name
    if customers is not None and customers != (entry or instance).customers:
        instance, name = first_customers(instance, customers), f"{name}-{customers}"
    if entry and objective:
        known = best_known(entry, instance.customers, objective, instance.rounding)
    elif not source.path and (name, objective, instance.rounding) == (source.name, *_BUILTIN_TERMS):
        reference = builtin.references()[name]
        known = Known(len(reference["routes"]), reference["distance"])
    elif source.path and objective == "distance" and customers is None:
        known = _plan_beside(source.path, instance)
    return Case(name, instance, known)


def _plan_beside(path: Path, instance: Instance) -> Known | None:
    """A .sol of the same name stands for the best known, at the checker's price."""
    if not (beside := path.with_suffix(".sol")).is_file():
        return None
    try:
        plan = check(instance, routes_on(instance, read_plan(beside)))
    except InputError as error:
        log.warning("%s; so there is no gap for %s", error, path.name)
        return None
    if not plan.feasible:
        log.warning("%s is not feasible, so there is no gap for %s", beside, path.name)
    return Known(plan.vehicles, plan.cost) if plan.feasible and plan.cost else None


def _finder(data: DataFiles) -> Callable[[Source], Source | None]:
    def located(source: Source) -> Source | None:
        if source.path or not source.entry:
            return source
        path = data.find(source.entry)
        return replace(source, path=path) if path else None

    return located


def _match(
    pattern: str, home: list[Source], everything: list[Source], suite: str | None
) -> list[Source]:
    if pattern.lower() == "all":
        return home
    if Path(pattern).is_file():
        return [_file(Path(pattern))]
    wanted = re.sub(r"^([A-Z]+\d{3})[.-](\d+)$", r"\1-\2", pattern.upper())
    for sources in (home, everything):
        if matches := {s.name: s for s in sources if fnmatchcase(s.name.upper(), wanted)}:
            return list(matches.values())
    # Any Solomon instance can be cut short by name, as R101-50.
    stem, _, size = wanted.rpartition("-")
    if size.isdecimal() and (whole := [s for s in everything if s.entry and s.name == stem]):
        return [Source(wanted, whole[0].entry, customers=int(size))]
    files = sorted(Path(name) for name in glob.glob(pattern, recursive=True))  # noqa: PTH207
    if files := [path for path in files if path.is_file() and path.suffix.lower() != ".sol"]:
        return [_file(path) for path in files]
    names = {source.name.upper(): source.name for source in everything}
    close = get_close_matches(wanted, names, n=1)
    where = f"in the {suite} suite" if suite else "in any suite"
    hint = f" (did you mean {names[close[0]]}?)" if close else ""
    raise InputError(f"{pattern!r} matches no file and no instance {where}{hint}")


def _file(path: Path) -> Source:
    return Source(path.stem, identify(read_bytes(path)), path)
