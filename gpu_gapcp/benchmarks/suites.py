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
from gpu_gapcp.problem.derived import first_customers
from gpu_gapcp.problem.errors import InputError, one_of
from gpu_gapcp.problem.instance import Instance

SUITES = ("solomon", "paper", *(f"homberger-{n}" for n in range(200, 1001, 200)), "builtin")
_REMEDY = "add --download, or point --data-dir or GAPCP_DATA at the files"


@dataclass(frozen=True)
class Source:
    """Says where an instance comes from: the catalogue, a user's file, or else the generator."""

    name: str
    entry: Entry | None = None
    path: Path | None = None
    customers: int | None = None  # if it is to be cut down to its first customers


@dataclass(frozen=True)
class Case:
    """Holds an instance and its best-known value, or the reason why it could not be read."""

    name: str
    instance: Instance | InputError
    known: Known | None = None


@cache
def members(suite: str) -> list[Source]:
    """Return the instances of a suite."""
    if one_of("suite", suite, SUITES) == "builtin":
        return [Source(name) for name in builtin.NAMES]
    entries = catalogue()
    small = [Source(f"{name}-25", entries[name], customers=25) for name in OPTIMA_25]
    if suite == "paper":
        return small + [Source(name, entries[name]) for name in ("C104", "R104", "RC108")]
    full = [Source(entry.name, entry) for entry in entries.values() if entry.suite == suite]
    if suite == "solomon":
        return small + full
    return full


def select(
    suite: str | None,
    patterns: Sequence[str],
    data: DataFiles,
    download: bool,
    say: Callable[[str], None],
) -> list[Source]:
    """Return the sources that `patterns` name, in order and each once, with their files found."""
    if suite:
        preferred = everything = members(suite)
    else:
        everything = [source for name in SUITES for source in members(name)]
        if download or any(_located(source, data) for source in members("solomon")):
            preferred = members("solomon")
        else:
            preferred = members("builtin")
            if any(pattern.lower() == "all" for pattern in patterns):
                say(f"Running the built-in suite. For Solomon's instances, {_REMEDY}.")

    chosen: dict[str, Source] = {}
    for pattern in patterns:
        matches = _match(pattern, preferred, everything, suite)
        if download:
            _download_missing(matches, data, say)
        located = [_located(source, data) for source in matches]
        found = [source for source in located if source is not None]
        if not found:
            what = matches[0].name if len(matches) == 1 else (suite or pattern)
            raise InputError(f"no file was found for {what}; {_REMEDY}")
        if len(found) < len(matches):
            say(f"Found {len(found)} of {len(matches)} instances. For the rest, {_REMEDY}.")
        for source in found:
            namesake = chosen.setdefault(source.name, source)
            # A second file of the same name goes by its whole path.
            if namesake.path and source.path and not namesake.path.samefile(source.path):
                chosen[str(source.path)] = Source(str(source.path), source.entry, source.path)
    return list(chosen.values())


def _download_missing(
    sources: Sequence[Source], data: DataFiles, say: Callable[[str], None]
) -> None:
    missing: list[Entry] = []
    for source in sources:
        if source.entry and source.entry not in missing and _located(source, data) is None:
            missing.append(source.entry)
    if not missing:
        return
    files = "file" if len(missing) == 1 else "files"
    say(f"Downloading {len(missing)} instance {files}.")
    for entry in missing:
        data.download(entry)


def load(
    sources: Sequence[Source], customers: int | None, rounding: str | None, objective: str | None
) -> list[Case]:
    """Read each source. It gets a best-known value only if one was published for `objective`."""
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
    """Read one source, cut down to its first `customers` if that is given."""
    entry = source.entry
    if source.path:
        instance = read_instance(source.path, rounding=rounding)
    else:
        instance = builtin.builtin_instance(source.name, rounding)

    # A shorter edition of a public instance will do if it has all the customers that are wanted.
    long_enough = customers and instance.customers >= customers
    if entry and instance.customers != entry.customers and not long_enough:
        raise InputError(
            f"{source.path} has {instance.customers} customers, "
            f"but {entry.name} has {entry.customers}"
        )

    name = entry.name if entry and source.customers else source.name
    full_size = entry.customers if entry else instance.customers
    if customers is not None and customers != full_size:
        instance = first_customers(instance, customers)
        name = f"{name}-{customers}"

    known = None
    if entry and objective:
        known = best_known(entry, instance.customers, objective, instance.rounding)
    elif objective == "distance":
        if source.path and customers is None:
            known = _plan_beside(source.path, instance)
        elif not source.path and name == source.name and instance.rounding == "dimacs":
            reference = builtin.references()[name]
            known = Known(len(reference["routes"]), reference["distance"])
    return Case(name, instance, known)


def _plan_beside(path: Path, instance: Instance) -> Known | None:
    """Return the checker's value of a .sol file of the same name, to stand for the best known."""
    beside = path.with_suffix(".sol")
    if not beside.is_file():
        return None
    try:
        plan = check(instance, routes_on(instance, read_plan(beside)))
    except InputError as error:
        log.warning("%s; so there is no gap for %s", error, path.name)
        return None
    if not plan.feasible:
        log.warning("%s is not feasible, so there is no gap for %s", beside, path.name)
        return None
    if not plan.cost:  # a gap is a share of the cost
        return None
    return Known(plan.vehicles, plan.cost)


def _located(source: Source, data: DataFiles) -> Source | None:
    """Return the source with its path filled in, or None if it needs a file that is not there."""
    if source.path or not source.entry:
        return source
    path = data.find(source.entry)
    if path is None:
        return None
    return replace(source, path=path)


def _match(
    pattern: str, preferred: list[Source], everything: list[Source], suite: str | None
) -> list[Source]:
    """Return what a pattern names: a file, instances of a suite, or else files by wildcard."""
    if pattern.lower() == "all":
        return preferred
    if Path(pattern).is_file():
        return [_file(Path(pattern))]

    # R101.25 is another way to write R101-25.
    wanted = re.sub(r"^([A-Z]+\d{3})[.-](\d+)$", r"\1-\2", pattern.upper())
    for sources in (preferred, everything):
        # An instance may be in two suites, and counts once.
        matches = {
            source.name: source for source in sources if fnmatchcase(source.name.upper(), wanted)
        }
        if matches:
            return list(matches.values())

    # Any Solomon instance can be cut short by name, as R101-50.
    stem, _, size = wanted.rpartition("-")
    if size.isdecimal():
        for source in everything:
            if source.entry and source.name == stem:
                return [Source(wanted, source.entry, customers=int(size))]

    paths = sorted(Path(name) for name in glob.glob(pattern, recursive=True))  # noqa: PTH207
    files = [path for path in paths if path.is_file() and path.suffix.lower() != ".sol"]
    if files:
        return [_file(path) for path in files]

    names = {source.name.upper(): source.name for source in everything}
    close = get_close_matches(wanted, names, n=1)
    where = f"in the {suite} suite" if suite else "in any suite"
    hint = f" (did you mean {names[close[0]]}?)" if close else ""
    raise InputError(f"{pattern!r} matches no file and no instance {where}{hint}")


def _file(path: Path) -> Source:
    return Source(path.stem, identify(read_bytes(path)), path)
