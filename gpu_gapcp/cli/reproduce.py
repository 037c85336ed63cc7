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
    if equal_seconds is not None and (seconds, generations) != (None, None):
        raise InputError("--seconds and --generations are for every run, so drop --equal-seconds")
    budgets = Budgets.of(
        Settings("ga-pcp", seed, seconds, generations, population=population),
        number("--equal-seconds", 2 if equal_seconds is None else equal_seconds, 0.001, 1e8),
        number("--memetic-seconds", memetic_seconds, 0.001, 1e8),
    )
    check_choice(backend, threads)
    with Outputs() as files:
        with files.reading():
            cases = _cases(DataFiles(data_dir), download)
        if output:
            _add_outputs(files, output, budgets)
        on_gpu = announce_backend(backend, threads).name == "cuda"
        alone = 1 if on_gpu else max(1, available_cores() // (threads or 1))
        jobs, threads = workers.share_cores(alone if jobs is None else jobs, threads)

        study = Design(cases, budgets, runs or (3 if quick else 30))
        _run(study, backend, jobs, threads)
        tables, verdicts = tables_of(study), list(verdicts_of(study))
        claims = list(map(asdict, verdicts))
        everything = tables | {"curves": list(curves_of(study)), "claims": claims}
        if output:
            _write(files, output, everything)
        if as_json:
            print(json_text(_HEADER | everything), end="")
        else:
            show_tables(tables, budgets)
            show_verdicts(verdicts)


def _cases(data: DataFiles, download: bool) -> list[suites.Case]:
    sources = suites.select("paper", ["all"], data, download, note if download else lambda _: None)
    # Naming each one makes a missing file an error.
    suites.select("paper", list(TABLE_1), data, False, note)
    cases = suites.load(sources, None, None, "distance")
    for case in cases:
        if isinstance(case.instance, InputError):
            raise case.instance
    return cases


def _run(study: Design, backend: str, jobs: int, threads: int) -> None:
    note(f"{count(len(study.tasks), 'run')}, {jobs} at a time.")
    if jobs > 1:
        finished = workers.in_processes(study.tasks, backend, jobs, threads)
    else:
        finished = workers.in_process(study.tasks, backend, threads)
    screen = console(stderr=True)
    with closing(finished):
        for task, record in track(
            finished,
            "Running",
            len(study.tasks),
            console=screen,
            transient=True,
            disable=not screen.is_terminal,
        ):
            if record.error:
                raise InputError(f"{record.instance}: {record.error}")
            study.add(task, record)


def _add_outputs(files: Outputs, folder: Path, budgets: Budgets) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    for name in (*table_names(budgets), "curves", "claims"):
        files.add(folder / f"{name}.csv", [".csv"])
    for name in (*FIGURES, "curves"):
        files.add(folder / f"{name}.png", [".png"])


def _write(files: Outputs, folder: Path, tables: dict[str, Rows]) -> None:
    contents: dict[Path, Content] = {
        folder / f"{name}.csv": partial(csv_text, rows) for name, rows in tables.items()
    }
    try:
        require_matplotlib()
    except InputError as error:
        done = f"Wrote the tables to {folder}; {error}."
    else:
        done = f"Wrote the tables and plots to {folder}."
        for name in FIGURES:
            contents[folder / f"{name}.png"] = partial(plot_sweep, name, tables[name])
        contents[folder / "curves.png"] = partial(plot_curves, tables["curves"])
    written = files.write(contents)
    if len(written) < len(contents):
        done = f"Wrote {len(written)} of {len(contents)} files to {folder}."
    note(done)
