"""Which sheet of a workbook is what: by the user's word, else by what it holds."""

import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any

from gpu_gapcp.formats.files import read_bytes
from gpu_gapcp.formats.sheets.fleet.columns import meanings_of
from gpu_gapcp.formats.sheets.headers import plain_words
from gpu_gapcp.formats.sheets.options import SheetOptions
from gpu_gapcp.formats.sheets.table import HALF, stop_meanings
from gpu_gapcp.formats.sheets.vocabulary import IGNORE, LOAD_MEANINGS
from gpu_gapcp.formats.sheets.workbooks.book import Workbook, listed
from gpu_gapcp.formats.sheets.workbooks.grid import Grid, Stored
from gpu_gapcp.formats.text import Text, decode, is_workbook, log
from gpu_gapcp.problem.errors import InputError

_OPTIONS = {"vehicles": "fleet", "distances": "distances", "durations": "durations"}
_VEHICLES = {"vehicle", "vehicles", "fleet", "van", "vans", "truck", "trucks", "lorry", "lorries"}
_VEHICLES |= {"fahrzeuge", "fuhrpark", "vehicules", "flotte", "voertuigen", "vehiculos"}
_OF_VEHICLES = _VEHICLES | {"capacity", "shift", "driver"}
_TOP, _WIDEST = 60, 200  # the rows and columns in which a header is sought


class Sources:
    """Opens the files of one problem, and picks the sheets of those that are workbooks."""

    def __init__(self, options: SheetOptions) -> None:
        self._options, self._files = options, dict[Path, Text | Workbook]()
        self._taken = set[tuple[Workbook, str]]()

    def with_stops(self, path: str | Path) -> tuple[Text, SheetOptions]:
        """The stops, and the options with each other file as its text."""
        main, options, others = self._file(path), self._options, dict[str, Any]()
        named = dict(options.sheets)
        for role, name in _OPTIONS.items():
            if (given := getattr(options, name)) or role in named:
                file = self._file(given) if given else main
                others[name] = self._take(file, role) if role in named else file
        stops = self._take(main, "stops")
        books = [x for x in self._files.values() if isinstance(x, Workbook)]
        for _, name in (x for x in options.sheets if x[0] == IGNORE):
            if not (own := [(x, y) for x in books for y in x.names if _same(y, name)]):
                raise InputError(f"--sheet {IGNORE}={name}: no workbook has such a sheet")
            self._taken.update(own)
        for role, name in _OPTIONS.items():
            if isinstance(others.get(name), Workbook):
                others[name] = self._take(others[name], role)
        if "fleet" not in others and isinstance(main, Workbook) and self._likely(main, "vehicles"):
            others["fleet"] = self._take(main, "vehicles")
        for book in books:
            self._tell_of_unused(book)
        return stops, replace(options, **others)

    def matrix(self, path: str | Path) -> Text:
        """A vehicle's own."""
        file = self._file(path)
        return file if isinstance(file, Text) else self._only(file, "distances")

    def _file(self, path: str | Path) -> Text | Workbook:
        path, encoding = Path(path), self._options.encoding
        if (key := path.absolute()) not in self._files:
            raw = read_bytes(path)
            file = Workbook(path, raw) if is_workbook(raw) else decode(path, raw, encoding)
            self._files[key] = file
        return self._files[key]

    def _take(self, file: Text | Workbook, role: str) -> Text:
        name = dict(self._options.sheets).get(role)
        if isinstance(file, Text):
            if name is not None:
                raise file.error(None, "--sheet is for workbooks, and this is text")
            return file
        grid = self._only(file, role) if name is None else file.sheet(name)
        self._taken.add((file, grid.name))
        return grid

    def _only(self, book: Workbook, role: str) -> Grid:
        likely, free = self._likely(book, role), self._free(book)
        if len(names := likely or free) == 1:
            return book.sheet(names[0])
        if not names:
            raise InputError(f"{book.path}: no sheet is left to hold the {role}; see --sheet")
        which = "could each hold" if likely else "do not seem to hold"
        cause = f"the sheets {listed(names)} {which} the {role}"
        raise InputError(f"{book.path}: {cause}; choose, as with {_flag(role, names[0])}")

    def _free(self, book: Workbook) -> list[str]:
        aside = [name for role, name in self._options.sheets if role == IGNORE]
        free = [x for x in book.names if (book, x) not in self._taken and x not in book.hidden]
        return [x for x in free if not any(_same(x, name) for name in aside)]

    def _likely(self, book: Workbook, role: str) -> list[str]:
        kinds = {name: self._kind(book.peek(name)) for name in self._free(book)}
        wanted = {"stops": ("stops", "names"), "vehicles": ("vehicles",)}.get(role, ("matrix",))
        return next(filter(None, ([x for x in kinds if kinds[x] == y] for y in wanted)), [])

    def _kind(self, grid: Grid) -> str | None:
        """`names` has a header of stops but no coordinates, and `rules` any other that we know."""
        chosen = {title.casefold(): meaning for meaning, title in self._options.columns}

        def known(row: list[str]) -> list[str]:
            words = (x for x in row[:_WIDEST] if x and not isinstance(x, Stored))
            return [
                x for x in words if x.casefold() in chosen or stop_meanings(x) or meanings_of(x)
            ]

        titles = max((known(row) for _, row in grid.rows[:_TOP]), key=len, default=[])
        of_stops = {y for x in titles for y in (chosen.get(x.casefold()), *stop_meanings(x))}
        of_fleet = {meanings_of(x)[0][1] for x in titles if meanings_of(x)}
        words = {word for x in titles if meanings_of(x) for word in plain_words(x)}
        called = not _VEHICLES.isdisjoint(plain_words(grid.name))
        placed = {"x", "y"} <= of_stops or {"latitude", "longitude"} <= of_stops
        if placed and not (called and "capacity" in words):
            return "stops"
        if (called and of_fleet) or (len(of_fleet) > 1 and words & _OF_VEHICLES):
            return "vehicles"
        if _is_square(grid) and of_stops.isdisjoint(LOAD_MEANINGS):
            return "matrix"
        if of_stops & {"name", "id"}:
            return "names"
        return "rules" if len(titles) > 1 else None

    def _tell_of_unused(self, book: Workbook) -> None:
        unused = [x for x in book.names if (book, x) not in self._taken]
        if unused:
            log.info("%s: these sheets are not used: %s", book.path, ", ".join(unused))
        for grid in map(book.peek, unused):
            kind = self._kind(grid)
            role = {"stops": "stops", "vehicles": "vehicles", "matrix": "distances"}.get(kind or "")
            # By naming one day's sheet, the user has passed over the others.
            if kind and role not in dict(self._options.sheets):
                use = f"{_flag(role, grid.name)} uses it, and " if role else ""
                drop = f"{_flag(IGNORE, grid.name)} drops it"
                grid.warn(None, f"it may hold {role or 'rules'}, but is not used; {use}{drop}")


def _same(name: str, typed: str) -> bool:
    return name.strip().casefold() == typed.casefold()


def _flag(role: str, name: str) -> str:
    return f"--sheet {shlex.quote(name if role == 'stops' else f'{role}={name}')}"


def _is_square(grid: Grid) -> bool:
    numbers = [sum(isinstance(x, Stored) for x in row) for _, row in grid.rows]
    size = sum(count > 1 for count in numbers)
    return size > 2 and abs(max(numbers) - size) <= 1 and sum(numbers) > HALF * size**2
