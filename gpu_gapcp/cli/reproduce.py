"""`gapcp-gpu reproduce`."""

from contextlib import closing
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated

from rich.progress import track
from typer import Option

from gpu_gapcp.algorithms.settings import Settings
from gpu_gapcp.backends import check_choice
from gpu_gapcp.backends.loading import available_cores
from gpu_gapcp.benchmarks import suites, workers
from gpu_gapcp.benchmarks.data import DataFiles
from gpu_gapcp.benchmarks.reproduction.design import FIGURES, Budgets, Design
from gpu_gapcp.benchmarks.reproduction.experiments import (
    Rows,
    curves_of,
    table_names,
    tables_of,
    verdicts_of,
)
from gpu_gapcp.benchmarks.reproduction.paper import TABLE_1
from gpu_gapcp.cli import options as flag
from gpu_gapcp.cli.notices import announce_backend
from gpu_gapcp.cli.outputs import Content, Outputs
from gpu_gapcp.formats.tables import csv_text, json_text
from gpu_gapcp.problem.errors import InputError, number
from gpu_gapcp.reports.paper_tables import plot_curves, plot_sweep, show_tables, show_verdicts
from gpu_gapcp.reports.plots import require_matplotlib
from gpu_gapcp.reports.terminal import console, count, note
from gpu_gapcp.version import __version__

_HEADER = {"format": "gpu-gapcp-reproduction", "format_version": 1, "version": __version__}
_RUNS = 30
_QUICK_RUNS = 3
_EQUAL_SECONDS = 2
_MIN_SECONDS = 0.001
_MAX_SECONDS = 1e8


def reproduce(
    output: Annotated[Path | None, Option(help="A folder for CSV files and plots.")] = None,
    quick: Annotated[bool, Option("--quick", help="Three runs of each, not 30.")] = False,
    runs: Annotated[int | None, Option(help="Runs of each.", min=1)] = None,
    seconds: Annotated[
        float | None, Option(help="Time of every GA run, in place of the experiments' own limits.")
    ] = None,
    equal_seconds: Annotated[
        float | None, Option(help="Time of a run in Tables 1 and 2: 2, or the paper's 3600.")
    ] = None,
    memetic_seconds: Annotated[float, Option(help="Time of a memetic run.")] = 0.5,
    as_json: flag.Json = False,
    data_dir: flag.DataDir = None,
    download: flag.Download = False,
    generations: flag.Generations = None,
    population: flag.Population = None,
    seed: flag.Seed = 1,
    backend: flag.BackendName = "auto",
    threads: flag.Threads = None,
    jobs: Annotated[int | None, Option(help="Runs side by side; one per core on a CPU.")] = None,
) -> None:
    """Rebuild the paper's Tables 1 to 4 and Figures 9 and 10, and test its claims."""
    if equal_seconds is None:
        equal_seconds = _EQUAL_SECONDS
    elif seconds is not None or generations is not None:
        raise InputError("--seconds and --generations are for every run, so drop --equal-seconds")
    if runs is None:
        runs = _QUICK_RUNS if quick else _RUNS
    budgets = Budgets.of(
        Settings("ga-pcp", seed, seconds, generations, population=population),
        number("--equal-seconds", equal_seconds, _MIN_SECONDS, _MAX_SECONDS),
        number("--memetic-seconds", memetic_seconds, _MIN_SECONDS, _MAX_SECONDS),
    )
    check_choice(backend, threads)
    with Outputs() as files:
        with files.reading():
            cases = _paper_cases(DataFiles(data_dir), download)
        if output:
            _add_outputs(files, output, budgets)
        device = announce_backend(backend, threads)
        if jobs is None:
            jobs = _default_jobs(device.name, threads)
        jobs, threads = workers.share_cores(jobs, threads)

        study = Design(cases, budgets, runs)
        _run(study, backend, jobs, threads)
        tables = tables_of(study)
        verdicts = list(verdicts_of(study))
        claims = [asdict(verdict) for verdict in verdicts]
        results = tables | {"curves": list(curves_of(study)), "claims": claims}
        if output:
            _write(files, output, results)
        if as_json:
            print(json_text(_HEADER | results), end="")
        else:
            show_tables(tables, budgets)
            show_verdicts(verdicts)


def _paper_cases(data: DataFiles, download: bool) -> list[suites.Case]:
    """Load the paper's instances, all of which must be present and readable."""
    on_note = note if download else lambda _: None
    sources = suites.select("paper", ["all"], data, download, on_note)
    # "all" skips missing files. Selecting each instance by name makes a missing one an error.
    suites.select("paper", list(TABLE_1), data, False, note)
    cases = suites.load(sources, None, None, "distance")
    for case in cases:
        if isinstance(case.instance, InputError):
            raise case.instance
    return cases


def _default_jobs(backend: str, threads: int | None) -> int:
    """Return how many runs to do side by side: one on a GPU, or enough to fill a CPU."""
    if backend == "cuda":
        return 1
    return max(1, available_cores() // (threads or 1))


def _run(study: Design, backend: str, jobs: int, threads: int) -> None:
    """Do every run of the study, with a progress bar on a terminal."""
    note(f"{count(len(study.tasks), 'run')}, {jobs} at a time.")
    if jobs > 1:
        finished = workers.in_processes(study.tasks, backend, jobs, threads)
    else:
        finished = workers.in_process(study.tasks, backend, threads)
    screen = console(stderr=True)
    with closing(finished):
        with_progress_bar = track(
            finished,
            description="Running",
            total=len(study.tasks),
            console=screen,
            transient=True,
            disable=not screen.is_terminal,
        )
        for task, record in with_progress_bar:
            if record.error:
                raise InputError(f"{record.instance}: {record.error}")
            study.add(task, record)


def _add_outputs(files: Outputs, folder: Path, budgets: Budgets) -> None:
    """Register every output before the runs, so that a bad path does not waste them."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    for name in (*table_names(budgets), "curves", "claims"):
        files.add(folder / f"{name}.csv", [".csv"])
    for name in (*FIGURES, "curves"):
        files.add(folder / f"{name}.png", [".png"])


def _write(files: Outputs, folder: Path, tables: dict[str, Rows]) -> None:
    """Write each table as a CSV file, and the plots if Matplotlib is installed."""
    contents: dict[Path, Content] = {
        folder / f"{name}.csv": partial(csv_text, rows) for name, rows in tables.items()
    }
    try:
        require_matplotlib()
    except InputError as error:
        message = f"Wrote the tables to {folder}; {error}."
    else:
        message = f"Wrote the tables and plots to {folder}."
        for name in FIGURES:
            contents[folder / f"{name}.png"] = partial(plot_sweep, name, tables[name])
        contents[folder / "curves.png"] = partial(plot_curves, tables["curves"])
    written = files.write(contents)
    if len(written) < len(contents):
        message = f"Wrote {len(written)} of {len(contents)} files to {folder}."
    note(message)
