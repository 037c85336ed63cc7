"""`gapcp-gpu doctor`."""

from dataclasses import asdict
from typing import Annotated

from typer import Exit, Option

from gpu_gapcp.backends import BACKENDS, get_backend
from gpu_gapcp.cli import options as flag
from gpu_gapcp.doctor.diagnosis import KINDS, Diagnosis, diagnose
from gpu_gapcp.formats.tables import json_text
from gpu_gapcp.reports.terminal import console, say, table
from gpu_gapcp.version import __version__


def doctor(
    backend: Annotated[str, Option(help="Only this one: cuda, cuda:N, native or numpy.")] = "auto",
    threads: flag.Threads = None,
    as_json: flag.Json = False,
    benchmark: Annotated[
        bool, Option("--benchmark", help="Also time each kind of job, as `auto` does to choose.")
    ] = False,
) -> None:
    """Show which backends run here, check them against NumPy, and time them."""
    get_backend(backend, threads)  # This raises an error if a named backend is unavailable.
    findings = []
    names = BACKENDS if backend == "auto" else [backend]
    for name in names:
        findings.append(diagnose(name, threads, benchmark))
        if not as_json:
            _show(findings[-1])
    if as_json:
        print(json_text({"version": __version__, "backends": list(map(asdict, findings))}), end="")
    elif benchmark:
        _show_jobs(findings)
    raise Exit(1 if any(found.failures for found in findings) else 0)


def _show(found: Diagnosis) -> None:
    if not found.available:
        say(f"{found.backend}: not available", style="bold yellow")
        say(f"  {found.details}")
        say(f"  {found.remedy}")
        return
    say(f"{found.backend}: {found.details}", style="bold red" if found.failures else "bold green")
    for failure in found.failures:
        say(f"  FAILED {failure}")
    for warning in found.warnings:
        say(f"  {warning}", style="yellow")
    if found.checks:
        say(f"  {found.checks - len(found.failures)} of {found.checks} checks passed")
    for what, rate in found.per_second.items():
        size = " at 100 customers" if "tours" in what else ""
        say(f"  {float(f'{rate:.3g}'):>14,.0f} {what} a second{size}")


def _show_jobs(findings: list[Diagnosis]) -> None:
    """Print each backend's speed at each kind of job."""
    rows = []
    for job in KINDS:
        for found in findings:
            speed = found.jobs.get(job.name)
            if speed:
                rates = (f"{speed.alone:.3g}", f"{speed.together:.3g}")
                rows.append((job.name, found.backend, job.unit, *rates))
    caption = f"gpu-gapcp {__version__}. Work a second, from data on the host."
    console().print(table(("Job", "Backend", "Unit", "One item", "Many"), rows, (0, 1, 2), caption))
