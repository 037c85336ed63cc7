"""`gapcp-gpu bench`."""

from collections import defaultdict
from contextlib import ExitStack, closing
from dataclasses import asdict, replace
from itertools import chain
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.algorithms.solve import with_default_limit
from gpu_gapcp.backends import check_choice
from gpu_gapcp.benchmarks import suites, workers
from gpu_gapcp.benchmarks.campaign import CampaignFile
from gpu_gapcp.benchmarks.data import DataFiles
from gpu_gapcp.benchmarks.runs import Record, plan_tasks
from gpu_gapcp.benchmarks.summary import Summary, summarise
from gpu_gapcp.cli import options as flag
from gpu_gapcp.formats.files import check_writable, replace_file
from gpu_gapcp.formats.tables import csv_text, json_text
from gpu_gapcp.problem.errors import InputError, one_of
from gpu_gapcp.problem.instance import Instance
from gpu_gapcp.problem.rounding import ROUNDINGS
from gpu_gapcp.reports.bench_table import BenchTable
from gpu_gapcp.reports.terminal import count, note, say
from gpu_gapcp.version import __version__

FORMAT_VERSION = 1
_MEMETIC_SECONDS = 1.0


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
    algorithm: Annotated[str, Option(help="One or more, with commas.")] = "ga-pcp,memetic",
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
    share = flag.parse_share(pcp_share)
    terms = seed, seconds, generations, target, population, share, objective, vehicle_cost, cut
    algorithms = [_limited(Settings(name, *terms)) for name in flag.comma_list(algorithm) or [""]]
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

    patterns = flag.comma_list(*instances or [], *more or []) if instances or more else ["all"]
    if output:
        check_writable(output, (".csv", ".json", ".jsonl"), list(map(Path, patterns)))
    notes: list[str] = []
    data = DataFiles(data_dir)
    sources = suites.select(
        suite, patterns or [""], data, download, note if download else notes.append
    )
    cases = suites.load(sources, customers, rounding, None if vehicle_cost else objective)
    broken = [case.instance for case in cases if isinstance(case.instance, InputError)]
    # Only a campaign has somewhere to record a broken file and go on.
    if broken and (kind != ".jsonl" or len(broken) == len(cases)):
        raise broken[0]
    tasks = plan_tasks(cases, algorithms, runs)

    groups: dict[tuple[str, str], list[Record]] = defaultdict(list)
    interrupted = False
    with ExitStack() as stack:
        campaign = None
        if output and kind == ".jsonl":
            campaign = stack.enter_context(closing(CampaignFile(output, tasks, resume)))
        done = campaign.done if campaign else {}
        earlier = [(task, done[task.key]) for task in tasks if task.key in done]
        pending = [task for task in tasks if task.key not in done]
        if scheduler:
            client = workers.connect(scheduler)
            where = f"Dask cluster, backend {backend}"
            notes.append(f"Dask has {count(len(client.nthreads()), 'worker')} so far.")
        else:
            where = f"{flag.announce_backend(backend, threads).name} backend"
        if resume:
            notes.append(f"Resuming: {len(earlier)} of {count(len(tasks), 'run')} are done.")
        for line in notes:
            note(line)

        used = {case.instance.rounding for case in cases if isinstance(case.instance, Instance)}
        caption = f"{where}, {' and '.join(sorted(used))} rounding, {count(runs, 'run')} each"
        view = stack.enter_context(BenchTable(len(tasks), caption + "; gap of the mean", as_json))
        if scheduler:
            fresh = workers.on_cluster(pending, backend, threads, client)
        elif jobs > 1:
            fresh = workers.in_processes(pending, backend, jobs, threads or 1)
        else:
            fresh = workers.in_process(pending, backend, threads, view.progress)
        try:
            for task, record in chain(earlier, stack.enter_context(closing(fresh))):
                if campaign and task.key not in done:
                    campaign.append(task, record)
                group = groups[task.key[:2]]
                group.append(record)
                view.run_done()
                if len(group) == runs:
                    view.add(summarise(task.case, group, objective, vehicle_cost))
        except KeyboardInterrupt:
            interrupted = True

    ordered = [
        (task.case, sorted(groups[task.key[:2]], key=lambda record: record.run))
        for task in tasks
        if task.run == 0 and task.key[:2] in groups
    ]
    rows = [summarise(case, group, objective, vehicle_cost) for case, group in ordered]
    document = _document(algorithms, rows, [record for _, group in ordered for record in group])
    if output and kind != ".jsonl" and rows:
        replace_file(output, document if kind == ".json" else csv_text(list(map(asdict, rows))))
    view.finish(rows, objective == "vehicles")
    if as_json:
        print(document, end="")
    failures = {row.instance: row.error for row in rows if row.error}
    for name, error in failures.items():
        say(f"error: {name}: {error}", stderr=True)
    if interrupted:
        raise KeyboardInterrupt
    raise Exit(2 if failures else 0 if any(row.feasible_runs for row in rows) else 1)


def _limited(settings: Settings) -> Settings:
    if settings.algorithm == "memetic" and settings.generations is None:
        return replace(settings, seconds=settings.seconds or _MEMETIC_SECONDS)
    return with_default_limit(settings)


def _document(algorithms: list[Settings], rows: list[Summary], records: list[Record]) -> str:
    return json_text(
        {
            "format": "gpu-gapcp-bench",
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "settings": list(map(asdict, algorithms)),
            "results": list(map(asdict, rows)),
            "runs": list(map(asdict, records)),
        }
    )
