"""`gapcp-gpu bench`."""

from contextlib import ExitStack, closing
from dataclasses import asdict, replace
from itertools import chain
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from gpu_gapcp.algorithms.memetic.sizing import warn_of_population
from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.algorithms.solve import with_default_limit
from gpu_gapcp.backends import check_choice
from gpu_gapcp.benchmarks import suites, workers
from gpu_gapcp.benchmarks.campaign import CampaignFile
from gpu_gapcp.benchmarks.data import DataFiles
from gpu_gapcp.benchmarks.runs import Record
from gpu_gapcp.benchmarks.study import Study
from gpu_gapcp.benchmarks.summary import Summary
from gpu_gapcp.cli import options as flag
from gpu_gapcp.cli.notices import announce_backend, remarks_at_end
from gpu_gapcp.cli.outputs import Outputs
from gpu_gapcp.cli.values import comma_list, parse_share
from gpu_gapcp.formats.tables import csv_text, json_text
from gpu_gapcp.problem.errors import InputError, one_of
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rounding import ROUNDINGS
from gpu_gapcp.problem.rules import Rules
from gpu_gapcp.reports.bench_table import BenchTable
from gpu_gapcp.reports.terminal import count, note, say, warn
from gpu_gapcp.version import __version__

FORMAT_VERSION = 2
_DEFAULT_ALGORITHMS = "ga-pcp,memetic"
_MEMETIC_SECONDS = 1.0  # This is the time limit of a memetic run that is given no limit.
_MANY_RUNS = 1000  # With more runs than this, the user is told how to stop early.


def bench(
    more: Annotated[
        list[str] | None, Argument(metavar="[INSTANCES]...", help="As --instances.")
    ] = None,
    instances: Annotated[
        list[str] | None, Option(help="all (default), or names, globs or files, with commas.")
    ] = None,
    suite: Annotated[
        str | None,
        Option(help="solomon, paper, homberger-200 ... homberger-1000, or builtin."),
    ] = None,
    algorithm: Annotated[str, Option(help="One or more, with commas.")] = _DEFAULT_ALGORITHMS,
    runs: Annotated[int, Option(help="Runs of each, with consecutive seeds.", min=1)] = 1,
    output: Annotated[
        Path | None, Option(help="A .csv or .json of results, or a .jsonl campaign file.")
    ] = None,
    resume: Annotated[bool, Option("--resume", help="Go on with a .jsonl campaign.")] = False,
    as_json: flag.Json = False,
    data_dir: flag.DataDir = None,
    download: flag.Download = False,
    customers: flag.Customers = None,
    rounding: flag.Rounding = None,
    seconds: flag.Seconds = None,
    generations: flag.Generations = None,
    target: flag.Target = None,
    seed: flag.Seed = 1,
    population: flag.Population = None,
    pcp_share: flag.PcpShare = None,
    objective: flag.Objective = "distance",
    vehicle_cost: flag.VehicleCost = 0,
    cut: flag.Cut = "optimal",
    backend: flag.BackendName = "auto",
    threads: flag.Threads = None,
    jobs: flag.Jobs = 1,
    scheduler: Annotated[
        str | None, Option(help="Address of a Dask scheduler.", rich_help_panel="Machine")
    ] = None,
) -> None:
    """Run algorithms on a suite and compare with the best-known plans."""
    share = parse_share(pcp_share)
    algorithms = []
    # An empty list becomes one empty name, which Settings refuses with the valid choices.
    for name in comma_list(algorithm) or [""]:
        settings = Settings(
            name, seed=seed, seconds=seconds, generations=generations, target=target,
            population=population, pcp_share=share, objective=objective,
            vehicle_cost=vehicle_cost, cut=cut,
        )  # fmt: skip
        algorithms.append(_with_limit(settings))
    check_choice(backend, threads)
    if rounding is not None:
        one_of("rounding", rounding, ROUNDINGS)
    if jobs != 1:
        if scheduler:
            raise InputError("--jobs and --scheduler cannot be used together")
        jobs, threads = workers.share_cores(jobs, threads)
    is_campaign = output is not None and output.suffix.lower() == ".jsonl"
    if resume and not is_campaign:
        raise InputError("--resume needs --output with a .jsonl file")
    patterns = _instance_patterns([*(instances or []), *(more or [])])
    # Best-known plans have no vehicle cost, so with one there is nothing to compare with.
    best_known_objective = None if vehicle_cost else objective

    with Outputs() as files, ExitStack() as stack:
        if output:
            files.add(output, (".csv", ".json", ".jsonl"), appended=is_campaign)
        with remarks_at_end() as warnings:
            notes: list[str] = []
            # A download is slow, so its notes are shown at once. Others wait until all is read.
            on_note = note if download else notes.append
            with files.reading():
                sources = suites.select(suite, patterns, DataFiles(data_dir), download, on_note)
                cases = suites.load(sources, customers, rounding, best_known_objective)
            loaded = _readable_instances(cases, is_campaign)
            if algorithm == _DEFAULT_ALGORITHMS and all(Rules.of(instance) for instance in loaded):
                algorithms = [settings for settings in algorithms if settings.algorithm != "ga-pcp"]
                notes.append("ga-pcp is left out, since it knows only the plain problem.")
            study = Study(cases, algorithms, runs)
            if output and is_campaign:
                campaign = CampaignFile(output, study.firsts, resume)
                study.record_in(stack.enter_context(closing(campaign)))
            if scheduler:
                client = workers.connect(scheduler)
                hardware = f"Dask cluster, backend {backend}"
                notes.append(f"Dask has {count(len(client.nthreads()), 'worker')} so far.")
            else:
                hardware = _announce_local_backend(backend, threads, algorithms, loaded)
        _show_notes(notes, study, resume)

        try:
            with BenchTable(study.total, _caption(hardware, loaded, runs), as_json) as view:
                if scheduler:
                    finished = workers.on_cluster(study.pending(), backend, threads, client, warn)
                elif jobs > 1:
                    finished = workers.in_processes(study.pending(), backend, jobs, threads or 1)
                else:
                    finished = workers.in_process(study.pending(), backend, threads, view.progress)
                interrupted = _collect_runs(study, finished, view)
        finally:
            # A lost worker or a closed pipe must not cost the runs that are done.
            rows = study.rows()
            document = _document(algorithms, rows, study.records(), warnings)
            if output and rows:
                _write_results(files, output, rows, document)

        view.finish(rows, fleet_first=objective == "vehicles")
        if as_json:
            print(document, end="")
        else:
            for warning in warnings:
                warn(warning, stderr=False)
        _show_errors(rows)
    if interrupted:
        raise KeyboardInterrupt
    raise Exit(_exit_status(rows))


def _with_limit(settings: Settings) -> Settings:
    """Give a run a limit if it has none. That of a memetic run is shorter than in `solve`."""
    if settings.algorithm == "memetic" and settings.generations is None:
        return replace(settings, seconds=settings.seconds or _MEMETIC_SECONDS)
    return with_default_limit(settings)


def _instance_patterns(arguments: list[str]) -> list[str]:
    """Split the arguments that name instances at their commas."""
    if not arguments:
        return ["all"]
    # Blank arguments must match nothing, and not fall back to every instance.
    return comma_list(*arguments) or [""]


def _readable_instances(cases: list[suites.Case], is_campaign: bool) -> list[Instance]:
    """Return the instances that could be read.

    Only a campaign has somewhere to record a broken file and go on. Otherwise it is an error.
    """
    errors = [case.instance for case in cases if isinstance(case.instance, InputError)]
    if errors and (not is_campaign or len(errors) == len(cases)):
        raise errors[0]
    return [case.instance for case in cases if isinstance(case.instance, Instance)]


def _announce_local_backend(
    backend: str, threads: int | None, algorithms: list[Settings], instances: list[Instance]
) -> str:
    """Announce the backend, warn of populations that do not suit it, and describe it."""
    device = announce_backend(backend, threads)
    most_customers = max(instance.customers for instance in instances)
    for settings in algorithms:
        warn_of_population(settings, most_customers, device)
    if backend == "auto" and device.name == "cuda":
        return "cuda or CPU backend"  # Each run makes its own choice.
    return f"{device.name} backend"


def _show_notes(notes: list[str], study: Study, resume: bool) -> None:
    """Show the notes made while setting up, and how much work lies ahead."""
    for line in notes:
        note(line)
    if resume:
        note(f"Resuming: {len(study.earlier)} of {count(study.total, 'run')} are done.")
    elif study.total > _MANY_RUNS:
        note(f"{count(study.total, 'run')} to do; Ctrl-C keeps those that are done.")


def _caption(hardware: str, instances: list[Instance], runs: int) -> str:
    """Return the line under the table, which says how its figures were measured."""
    roundings = " and ".join(sorted({instance.rounding for instance in instances}))
    return f"{hardware}, {roundings} rounding, {count(runs, 'run')} each; gap of the mean"


def _collect_runs(study: Study, finished: workers.Finished, view: BenchTable) -> bool:
    """Record and show each run as it ends. Return whether Ctrl-C cut that short."""
    try:
        with closing(finished):
            for task, record in chain(study.earlier, finished):
                row = study.add(task, record)
                view.run_done()
                if row:
                    view.add(row)
    except KeyboardInterrupt:
        return True
    return False


def _document(
    algorithms: list[Settings], rows: list[Summary], records: list[Record], warnings: list[str]
) -> str:
    """Return the results as JSON text."""
    return json_text(
        {
            "format": "gpu-gapcp-bench",
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "settings": [asdict(settings) for settings in algorithms],
            "results": [asdict(row) for row in rows],
            "runs": [asdict(record) for record in records],
            "warnings": warnings,
        }
    )


def _write_results(files: Outputs, output: Path, rows: list[Summary], document: str) -> None:
    """Write a .json or .csv file. A campaign file needs nothing, since it grows run by run."""
    suffix = output.suffix.lower()
    if suffix == ".json":
        files.write({output: lambda: document})
    elif suffix == ".csv":
        files.write({output: lambda: csv_text([asdict(row) for row in rows])})


def _show_errors(rows: list[Summary]) -> None:
    """Show one error for each instance that failed, however many algorithms ran on it."""
    errors = {row.instance: row.error for row in rows if row.error}
    for name, error in errors.items():
        say(f"error: {name}: {error}", stderr=True)


def _exit_status(rows: list[Summary]) -> int:
    """Return 2 if any run failed, 1 if none found a feasible plan, and otherwise 0."""
    if any(row.error for row in rows):
        return 2
    return 0 if any(row.feasible_runs for row in rows) else 1
