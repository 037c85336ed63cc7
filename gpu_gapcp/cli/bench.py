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
_ALGORITHMS = "ga-pcp,memetic"
_MEMETIC_SECONDS = 1.0
_MANY_RUNS = 1000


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
    algorithm: Annotated[str, Option(help="One or more, with commas.")] = _ALGORITHMS,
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
    terms = seed, seconds, generations, target, population, share, objective, vehicle_cost, cut
    algorithms = [_limited(Settings(name, *terms)) for name in comma_list(algorithm) or [""]]
    check_choice(backend, threads)
    if rounding is not None:
        one_of("rounding", rounding, ROUNDINGS)
    if jobs != 1:
        if scheduler:
            raise InputError("--jobs and --scheduler cannot be used together")
        jobs, threads = workers.share_cores(jobs, threads)
    kind = output.suffix.lower() if output else None
    if resume and kind != ".jsonl":
        raise InputError("--resume needs --output with a .jsonl file")

    patterns = comma_list(*instances or [], *more or []) if instances or more else ["all"]
    with Outputs() as files, ExitStack() as stack:
        if output:
            files.add(output, (".csv", ".json", ".jsonl"), appended=kind == ".jsonl")
        with remarks_at_end() as doubts:
            notes: list[str] = []
            tell = note if download else notes.append
            with files.reading():
                data, measure = DataFiles(data_dir), None if vehicle_cost else objective
                sources = suites.select(suite, patterns or [""], data, download, tell)
                cases = suites.load(sources, customers, rounding, measure)
            instances_read = _readable(cases, in_campaign=kind == ".jsonl")
            if algorithm == _ALGORITHMS and all(map(Rules.of, instances_read)):
                algorithms = algorithms[1:]
                notes.append("ga-pcp is left out, since it knows only the plain problem.")
            study = Study(cases, algorithms, runs)
            if output and kind == ".jsonl":
                study.record_in(
                    stack.enter_context(closing(CampaignFile(output, study.firsts, resume)))
                )
            if scheduler:
                client = workers.connect(scheduler)
                where = f"Dask cluster, backend {backend}"
                notes.append(f"Dask has {count(len(client.nthreads()), 'worker')} so far.")
            else:
                device = announce_backend(backend, threads)
                either = backend == "auto" and device.name == "cuda"
                where = "cuda or CPU backend" if either else f"{device.name} backend"
                for settings in algorithms:
                    warn_of_population(settings, max(x.customers for x in instances_read), device)
        if resume:
            notes.append(f"Resuming: {len(study.earlier)} of {count(study.total, 'run')} are done.")
        elif study.total > _MANY_RUNS:
            notes.append(f"{count(study.total, 'run')} to do; Ctrl-C keeps those that are done.")
        for line in notes:
            note(line)

        used = " and ".join(sorted({instance.rounding for instance in instances_read}))
        caption = f"{where}, {used} rounding, {count(runs, 'run')} each; gap of the mean"
        try:
            with BenchTable(study.total, caption, as_json) as view:
                if scheduler:
                    fresh = workers.on_cluster(study.pending(), backend, threads, client, warn)
                elif jobs > 1:
                    fresh = workers.in_processes(study.pending(), backend, jobs, threads or 1)
                else:
                    fresh = workers.in_process(study.pending(), backend, threads, view.progress)
                interrupted = _follow(study, fresh, view)
        finally:
            # A lost worker or a closed pipe must not cost the runs that are done.
            rows = study.rows()
            document = _document(algorithms, rows, study.records(), doubts)
            if output and rows and kind == ".json":
                files.write({output: lambda: document})
            elif output and rows and kind == ".csv":
                files.write({output: lambda: csv_text(list(map(asdict, rows)))})

        view.finish(rows, objective == "vehicles")
        if as_json:
            print(document, end="")
        for doubt in () if as_json else doubts:
            warn(doubt, stderr=False)
        failures = {row.instance: row.error for row in rows if row.error}
        for name, error in failures.items():
            say(f"error: {name}: {error}", stderr=True)
    if interrupted:
        raise KeyboardInterrupt
    raise Exit(2 if failures else 0 if any(row.feasible_runs for row in rows) else 1)


def _readable(cases: list[suites.Case], in_campaign: bool) -> list[Instance]:
    """Only a campaign has somewhere to record a broken file and go on."""
    broken = [case.instance for case in cases if isinstance(case.instance, InputError)]
    if broken and (not in_campaign or len(broken) == len(cases)):
        raise broken[0]
    return [case.instance for case in cases if isinstance(case.instance, Instance)]


def _follow(study: Study, fresh: workers.Finished, view: BenchTable) -> bool:
    """Shows each run as it ends. Returns whether Ctrl-C cut that short."""
    try:
        with closing(fresh):
            for task, record in chain(study.earlier, fresh):
                row = study.add(task, record)
                view.run_done()
                if row:
                    view.add(row)
    except KeyboardInterrupt:
        return True
    return False


def _limited(settings: Settings) -> Settings:
    if settings.algorithm == "memetic" and settings.generations is None:
        return replace(settings, seconds=settings.seconds or _MEMETIC_SECONDS)
    return with_default_limit(settings)


def _document(
    algorithms: list[Settings], rows: list[Summary], records: list[Record], doubts: list[str]
) -> str:
    return json_text(
        {
            "format": "gpu-gapcp-bench",
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "settings": list(map(asdict, algorithms)),
            "results": list(map(asdict, rows)),
            "runs": list(map(asdict, records)),
            "warnings": doubts,
        }
    )
