"""The benchmark table: live on a terminal, plain lines in a pipe."""

import time
from collections.abc import Sequence
from statistics import fmean
from typing import Self

from rich.console import Group, RenderableType
from rich.live import Live
from rich.progress import BarColumn, MofNCompleteColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as ProgressBar
from rich.table import Table
from rich.text import Text

from gpu_gapcp.algorithms.run import Progress
from gpu_gapcp.benchmarks.runs import Task
from gpu_gapcp.benchmarks.summary import Summary
from gpu_gapcp.reports.terminal import (
    console,
    count,
    figure,
    note,
    printable,
    say,
    say_wrapped,
    table,
)

COLUMNS = ("Instance", "Method", "Veh", "Best", "Mean", "SD", "Known", "Gap", "Time")
_PLAIN_ROW = "{:<17} {:<7} {:>3} {:>8} {:>8} {:>6} {:>8} {:>8} {:>7}"
_LONGEST_SILENCE = 5  # After this many seconds without output, a pipe gets a line of progress.
_RESERVED_LINES = 7  # The header, the caption and the bar need this much of the screen.
_NEGLIGIBLE_GAP = 5e-4  # A gap below this percentage counts as reaching the best-known cost.


class BenchTable:
    """Shows progress and results while a benchmark runs.

    With `quiet`, standard output is left free for JSON and only progress is shown.
    """

    def __init__(self, runs: int, caption: str, quiet: bool = False) -> None:
        self._caption = caption
        self._quiet = quiet
        self._rows: list[Summary] = []
        self._runs = runs
        self._done = 0
        self._last_shown = time.monotonic()
        self._console = console(stderr=quiet)
        self._bar = ProgressBar(
            BarColumn(bar_width=14),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
        )
        self._bar_task = self._bar.add_task("", total=runs)
        self._piped = not self._console.is_terminal
        self._live = Live(console=self._console, get_renderable=self._live_view, transient=True)

    def __enter__(self) -> Self:
        if not self._piped:
            self._live.start()
        elif not self._quiet:
            say(_PLAIN_ROW.format(*COLUMNS))
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def progress(self, task: Task, current: Progress) -> None:
        """Show how far the current run has come."""
        best = figure(current.cost) if current.feasible else "no plan yet"
        name = printable(task.case.name)
        text = f"{name} {task.settings.algorithm} gen {current.generation}: {best}"
        self._bar.update(self._bar_task, description=text)
        self._log_progress(f"; {text}")

    def run_done(self) -> None:
        """Count one more finished run."""
        self._bar.advance(self._bar_task)
        self._done += 1
        self._log_progress()

    def add(self, row: Summary) -> None:
        """Show the row of an instance and an algorithm whose runs are all done."""
        self._rows.append(row)
        if self._piped and not self._quiet:
            say(_PLAIN_ROW.format(*map(str, _cells(row))))
            self._last_shown = time.monotonic()

    def finish(self, rows: Sequence[Summary], fleet_first: bool) -> None:
        """Print the final table, unless a pipe has had its rows, and each algorithm's totals."""
        if self._quiet:
            return
        if self._piped:
            say_wrapped(self._caption.split(", "))
        else:
            self._console.print(self._table(rows))
        for algorithm in dict.fromkeys(row.algorithm for row in rows):
            its_rows = [row for row in rows if row.algorithm == algorithm]
            say_wrapped(_totals(algorithm, its_rows, fleet_first))

    def _log_progress(self, detail: str = "") -> None:
        """Write a line of progress now and then, since a pipe has no bar and rows may be rare."""
        # The pauses grow with the campaign's age, so that its log stays short.
        elapsed = self._bar.tasks[0].elapsed or 0
        pause = max(_LONGEST_SILENCE, elapsed / 10)
        if self._piped and time.monotonic() - self._last_shown > pause:
            note(f"{self._done:,} of {count(self._runs, 'run')} done{detail}")
            self._last_shown = time.monotonic()

    def _table(self, rows: Sequence[Summary]) -> Table:
        return table(COLUMNS, map(_cells, rows), left=(0, 1), caption=self._caption)

    def _live_view(self) -> RenderableType:
        """Return the latest rows that fit on the screen, above the progress bar."""
        visible_rows = max(1, self._console.height - _RESERVED_LINES)
        return Group(self._table(self._rows[-visible_rows:]), self._bar)


def _totals(algorithm: str, rows: Sequence[Summary], fleet_first: bool) -> list[str]:
    """Return the phrases that sum up one algorithm's rows."""
    phrases = [f"{algorithm}: {count(len(rows), 'instance')}"]
    if fleet_first:
        phrases.append(_total_vehicles(rows))
    gaps = [row.gap for row in rows if row.gap is not None]
    if gaps:
        mean_gap = f"mean gap {fmean(gaps):.2f}%"
        if len(gaps) < len(rows):
            mean_gap += f" over {len(gaps)}"
        at_best_known = [row for row in rows if _is_negligible(row.best_gap)]
        phrases += [mean_gap, f"{len(at_best_known)} at best known"]
    infeasible_runs = sum(row.runs - row.feasible_runs for row in rows)
    if infeasible_runs:
        phrases.append(f"{count(infeasible_runs, 'run')} with no feasible plan")
    seconds = sum(row.runs * (row.seconds or 0) for row in rows)
    phrases.append(f"{seconds:.1f} s")
    return phrases


def _total_vehicles(rows: Sequence[Summary]) -> str:
    """Say how many vehicles the plans use, and the best-known total if every row has one."""
    text = count(sum(row.vehicles or 0 for row in rows), "vehicle")
    if all(row.best_known_vehicles for row in rows):
        text += f" (best known {sum(row.best_known_vehicles or 0 for row in rows)})"
    return text


def _is_negligible(gap: float | None) -> bool:
    return gap is not None and gap < _NEGLIGIBLE_GAP


def _cells(row: Summary) -> list[str | Text]:
    """Return a row's cells, in the order of COLUMNS."""
    mean = figure(row.mean)
    if 0 < row.feasible_runs < row.runs:
        mean += "*"  # The star marks a mean that leaves out infeasible runs.
    time_decimals = 2 if (row.seconds or 0) < 100 else 0
    return [
        row.instance,
        row.algorithm,
        figure(row.vehicles, 0),
        figure(row.best),
        mean,
        figure(row.std),
        figure(row.best_known),
        _gap_cell(row),
        figure(row.seconds, time_decimals, "s"),
    ]


def _gap_cell(row: Summary) -> Text:
    """Return the gap to the best-known plan, or else the reason why there is none."""
    if not row.feasible_runs:
        return Text("failed" if row.error else "no plan", "red")
    if row.gap is None and row.vehicles and row.best_known_vehicles is not None:
        extra_vehicles = row.vehicles - row.best_known_vehicles
        if extra_vehicles:
            return Text(f"{extra_vehicles:+} veh", "yellow")
    return Text(figure(row.gap, 2, "%"), "green" if _is_negligible(row.gap) else "")
