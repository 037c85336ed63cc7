"""`gapcp-gpu reproduce`."""

from contextlib import closing
from dataclasses import asdict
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
from gpu_gapcp.benchmarks.reproduction.experiments import Rows, curves_of, tables_of, verdicts_of
from gpu_gapcp.benchmarks.reproduction.paper import TABLE_1
from gpu_gapcp.cli import options as flag
from gpu_gapcp.cli.notices import announce_backend
from gpu_gapcp.formats.files import check_writable, replace_file
from gpu_gapcp.formats.tables import csv_text, json_text
from gpu_gapcp.problem.errors import InputError, number
from gpu_gapcp.reports.paper_tables import plot_curves, plot_sweep, show_tables, show_verdicts
from gpu_gapcp.reports.plots import require_matplotlib
from gpu_gapcp.reports.terminal import console, count, note
from gpu_gapcp.version import __version__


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
    data = DataFiles(data_dir)
    sources = suites.select("paper", ["all"], data, download, note if download else lambda _: None)
    # Naming each one makes a missing file an error.
    suites.select("paper", list(TABLE_1), data, False, note)
    cases = suites.load(sources, None, None, "distance")
    for case in cases:
        if isinstance(case.instance, InputError):
            raise case.instance
    if output:
        _prepare(output)
    on_gpu = announce_backend(backend, threads).name == "cuda"
    alone = 1 if on_gpu else max(1, available_cores() // (threads or 1))
    jobs, threads = workers.share_cores(alone if jobs is None else jobs, threads)

    study = Design(cases, budgets, runs or (3 if quick else 30))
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

    tables, verdicts = tables_of(study), list(verdicts_of(study))
    everything = tables | {"curves": list(curves_of(study)), "claims": list(map(asdict, verdicts))}
    if output:
        _write(output, everything)
    if as_json:
        header = {"format": "gpu-gapcp-reproduction", "format_version": 1, "version": __version__}
        print(json_text(header | everything), end="")
    else:
        show_tables(tables, budgets)
        show_verdicts(verdicts)


def _write(folder: Path, tables: dict[str, Rows]) -> None:
    for name, rows in tables.items():
        replace_file(folder / f"{name}.csv", csv_text(rows))
    try:
        require_matplotlib()
    except InputError as error:
        return note(f"Wrote the tables to {folder}; {error}.")
    for name in FIGURES:
        plot_sweep(name, tables[name], folder / f"{name}.png")
    plot_curves(tables["curves"], folder / "curves.png")
    note(f"Wrote the tables and plots to {folder}.")


def _prepare(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    check_writable(folder / "table1.csv", (".csv",))
