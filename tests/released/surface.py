"""What programs can depend on, as plain data."""

import dataclasses
import inspect
import json
from pathlib import Path

import typer.main

import gpu_gapcp
from gpu_gapcp.cli import app


def parameters(function):
    return [
        {"name": x.name, "kind": x.kind.name, "default": repr(x.default)}
        for x in inspect.signature(function).parameters.values()
        if x.name != "self"
    ]


def python_surface():
    calls, members = {}, {}
    for name in gpu_gapcp.__all__:
        thing = getattr(gpu_gapcp, name)
        if inspect.isclass(thing):
            own = [x for x in thing.__mro__ if x.__module__.startswith("gpu_gapcp")]
            found = {x for base in own for x in (*vars(base), *inspect.get_annotations(base))}
            members[name] = sorted(x for x in found if x[0] != "_" or x in ("__call__", "__len__"))
            for member in members[name]:
                if inspect.isfunction(method := getattr(thing, member, None)):
                    calls[f"{name}.{member}"] = parameters(method)
        # Users receive these two, and never build them.
        if callable(thing) and name not in ("InputError", "Scores"):
            calls[name] = parameters(thing)
    members["Instance"] += sorted(x for x in vars(gpu_gapcp.Instance([[0, 0]])) if x[0] != "_")
    records = [x for x in members if dataclasses.is_dataclass(getattr(gpu_gapcp, x))]
    return {"names": gpu_gapcp.__all__, "calls": calls, "members": members, "records": records}


def command_surface():
    root = typer.main.get_command(app)
    return {
        name: {
            x.opts[0]: f"{x.param_type_name}, default {x.default!r}"
            + ", required" * x.required
            + ", switch" * getattr(x, "is_flag", False)
            + ", repeats" * x.multiple
            for x in command.params
        }
        for name, command in {"": root, **root.commands}.items()
    }


def keys(document, path=""):
    """Every path to a value in a JSON document, such as `runs[].seed`."""
    if isinstance(document, list):
        return set().union(*(keys(item, f"{path}[]") for item in document))
    if isinstance(document, dict):
        inner = (keys(item, f"{path}.{key}") for key, item in document.items())
        return {f"{path}.{key}" for key in document}.union(*inner)
    return set()


def keys_of_output(command, printed):
    """The keys of the JSON that a command has printed, or else has written to `new.geojson`."""
    if "--json" in command and printed:
        return keys(json.loads(printed))
    if "new.geojson" in command:
        return keys(json.loads(Path("new.geojson").read_text()))
    return set()


def workbook_data(path):
    """What is read from the columns that the template has."""
    instance = gpu_gapcp.read_instance(path)
    arrays = ("coordinates", "demands", "time_windows", "service_times")
    of_a_vehicle = ("name", "count", "capacity", "shift", "speed", "max_duration")
    return {
        "labels": instance.labels,
        **{name: getattr(instance, name).tolist() for name in arrays},
        "fleet": [{name: getattr(x, name) for name in of_a_vehicle} for x in instance.fleet],
    }
