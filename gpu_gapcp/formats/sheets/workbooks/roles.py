"""Which sheet of a workbook is what: by the user's word, else by what it holds."""

import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any

from gpu_gapcp.formats.files import read_bytes
from gpu_gapcp.formats.sheets import settings
from gpu_gapcp.formats.sheets.cells import point
from gpu_gapcp.formats.sheets.headers import read_header
from gpu_gapcp.formats.sheets.options import SheetOptions
from gpu_gapcp.formats.sheets.schema import IGNORE, STOPS, VEHICLES
from gpu_gapcp.formats.sheets.table import HALF, meanings_of
from gpu_gapcp.formats.sheets.vocabulary import word_set
from gpu_gapcp.formats.sheets.workbooks.book import Workbook, is_same_name, listed
from gpu_gapcp.formats.sheets.workbooks.grid import Grid, Stored
from gpu_gapcp.formats.text import Text, decode, is_workbook, log
from gpu_gapcp.problem.errors import InputError
from gpu_gapcp.problem.source import Unused

# Each role but that of the stops has an option for its text.
_OPTIONS = {
    "vehicles": "fleet",
    "depots": "depots",
    "distances": "distances",
    "durations": "durations",
}
_FLEET = word_set(
    "vehicles fleet vans trucks lorries fahrzeuge fuhrpark vehicules flotte voertuigen vehiculos "
    "drivers engineers technicians carers staff"
)
_VEHICLES = _FLEET | {"vehicle", "van", "truck", "lorry"}
_OF_VEHICLES = _VEHICLES | {"capacity", "shift", "driver"}
_DEPOTS = word_set("depot depots warehouse warehouses hub hubs bases")
# A header is sought in this many rows and columns.
_HEADER_ROWS = 60
_HEADER_COLUMNS = 200
# These kinds of sheet can fill each role, and the earlier kind is preferred.
_KINDS_FOR_ROLE = {
    "stops": ("stops", "names", "depots"),
    "depots": ("depots",),
    "vehicles": ("vehicles",),
    "distances": ("matrix",),
    "durations": ("matrix",),
}
_ROLE_FOR_KIND = {
    "stops": "stops",
    "vehicles": "vehicles",
    "depots": "depots",
    "matrix": "distances",
}


class Sources:
    """Opens the files of one problem, and picks the sheets of those that are workbooks."""

    def __init__(self, options: SheetOptions) -> None:
        self._options = options
        self._files: dict[Path, Text | Workbook] = {}
        self._taken: set[tuple[Workbook, str]] = set()
        self.unused: list[Unused] = []  # These sheets may hold rules.

    @property
    def _sheet_names(self) -> dict[str, str]:
        """The sheets that the user named, by their roles."""
        return dict(self._options.sheet)

    @property
    def _ignored(self) -> list[str]:
        return [name for role, name in self._options.sheet if role == IGNORE]

    def with_stops(self, path: str | Path) -> tuple[Text, SheetOptions]:
        """Return the stops, and the options with each other file replaced by its text."""
        main = self._file(path)
        for name in self._free(main) if isinstance(main, Workbook) else ():
            if isinstance(main, Workbook) and is_same_name(name, settings.NAME):
                self._options = settings.with_settings(self._options, main.peek(name))
                self._taken.add((main, name))
        # Sheets that the user named are taken first, so that no guess can claim them.
        others = self._other_files(main)
        stops = self._take(main, "stops")
        books = [file for file in self._files.values() if isinstance(file, Workbook)]
        self._drop_ignored(books)
        for role, option in _OPTIONS.items():
            if isinstance(others.get(option), Workbook):
                others[option] = self._take(others[option], role)
        for role in ("vehicles", "depots"):
            is_found = isinstance(main, Workbook) and self._likely(main, role)
            if _OPTIONS[role] not in others and is_found:
                others[_OPTIONS[role]] = self._take(main, role)
        for book in books:
            self._tell_of_unused(book)
        return stops, replace(self._options, **others)

    def matrix(self, path: str | Path) -> Text:
        """Return a matrix that a vehicle has for itself."""
        file = self._file(path)
        return file if isinstance(file, Text) else self._only(file, "distances")

    def _other_files(self, main: Text | Workbook) -> dict[str, Any]:
        """Open each option's file. A workbook stays whole unless the user named its sheet."""
        others: dict[str, Any] = {}
        for role, option in _OPTIONS.items():
            given = getattr(self._options, option)
            file = self._file(given) if given else main
            if role in self._sheet_names:
                others[option] = self._take(file, role)
            elif given:
                others[option] = file
        return others

    def _drop_ignored(self, books: list[Workbook]) -> None:
        for typed in self._ignored:
            sheets = [
                (book, name) for book in books for name in book.names if is_same_name(name, typed)
            ]
            if not sheets:
                raise InputError(f"--sheet {IGNORE}={typed}: no workbook has such a sheet")
            self._taken.update(sheets)

    def _file(self, path: str | Path) -> Text | Workbook:
        path = Path(path)
        key = path.absolute()
        if key not in self._files:
            raw = read_bytes(path)
            if is_workbook(raw):
                self._files[key] = Workbook(path, raw)
            else:
                self._files[key] = decode(path, raw, self._options.encoding)
        return self._files[key]

    def _take(self, file: Text | Workbook, role: str) -> Text:
        name = self._sheet_names.get(role)
        if isinstance(file, Text):
            if name is not None:
                raise file.error(None, "--sheet is for workbooks, and this is text")
            return file
        grid = self._only(file, role) if name is None else file.sheet(name)
        self._taken.add((file, grid.name))
        return grid

    def _only(self, book: Workbook, role: str) -> Grid:
        """Return the one sheet that can fill a role, or else ask the user to choose."""
        likely = self._likely(book, role)
        names = likely or self._free(book)
        if len(names) == 1:
            return book.sheet(names[0])
        if not names:
            raise InputError(f"{book.path}: no sheet is left to hold the {role}; see --sheet")
        which = "could each hold" if likely else "do not seem to hold"
        cause = f"the sheets {listed(names)} {which} the {role}"
        raise InputError(f"{book.path}: {cause}; choose, as with {_flag(role, names[0])}")

    def _free(self, book: Workbook) -> list[str]:
        """Return the sheets that are not taken, hidden or ignored."""
        free = []
        for name in book.names:
            ignored = any(is_same_name(name, typed) for typed in self._ignored)
            if (book, name) not in self._taken and name not in book.hidden and not ignored:
                free.append(name)
        return free

    def _likely(self, book: Workbook, role: str) -> list[str]:
        """Return the free sheets of the kind that suits a role best."""
        kinds = {name: self._kind(book.peek(name)) for name in self._free(book)}
        for wanted in _KINDS_FOR_ROLE[role]:
            names = [name for name, kind in kinds.items() if kind == wanted]
            if names:
                return names
        return []

    def _kind(self, grid: Grid) -> str | None:
        """Guess what a sheet holds: `stops`, `vehicles`, `depots`, `matrix`, `names` or `rules`.

        A sheet of `names` has a header of stops but no coordinates. One of `rules` has any other
        header that we know.
        """
        chosen = {title.casefold(): meaning for meaning, title in self._options.columns}
        titles = _known_titles(grid, chosen)
        of_stops = {x for title in titles for x in meanings_of(STOPS, title)}
        of_stops.update(chosen[x.casefold()] for x in titles if x.casefold() in chosen)
        fleet_titles = [title for title in titles if meanings_of(VEHICLES, title)]
        of_fleet = {meanings_of(VEHICLES, title)[0] for title in fleet_titles}
        fleet_words = {word for title in fleet_titles for word in read_header(title).all_words}

        name = read_header(grid.name).all_words
        named_for_fleet = bool(name & _VEHICLES)
        if len(name) == 1 and name <= _DEPOTS and of_stops:
            return "depots"
        has_points = any(point(cell) for _, row in grid.rows[:_HEADER_ROWS] for cell in row)
        has_points = has_points and "coordinates" in of_stops
        has_coordinates = {"x", "y"} <= of_stops or {"latitude", "longitude"} <= of_stops
        # Vehicles may have coordinates too, for where they start.
        is_fleet = named_for_fleet and ("capacity" in fleet_words or name <= _FLEET)
        if (has_coordinates or has_points) and not is_fleet:
            return "stops"
        if (named_for_fleet and of_fleet) or (len(of_fleet) > 1 and fleet_words & _OF_VEHICLES):
            return "vehicles"
        if _is_square(grid) and of_stops.isdisjoint(("demand", "pickup")):
            return "matrix"
        if of_stops & {"name", "id", "street"}:
            return "names"
        return "rules" if len(titles) > 1 else None

    def _tell_of_unused(self, book: Workbook) -> None:
        unused = [name for name in book.names if (book, name) not in self._taken]
        if unused:
            log.info("%s: these sheets are not used: %s", book.path, ", ".join(unused))
        for name in unused:
            grid = book.peek(name)
            kind = self._kind(grid)
            if kind is None:
                continue
            role = _ROLE_FOR_KIND.get(kind)
            # By naming one day's sheet, the user has passed over the others.
            if role in self._sheet_names:
                continue
            use = f"{_flag(role, name)} uses it, and " if role else ""
            drop = f"{_flag(IGNORE, name)} drops it"
            grid.warn(None, f"it may hold {role or 'rules'}, but is not used; {use}{drop}")
            self.unused.append(Unused(name))


def _known_titles(grid: Grid, chosen: dict[str, str]) -> list[str]:
    """Return the titles that we know or the user chose, from the row that has most of them."""

    def is_known(cell: str) -> bool:
        if not cell or isinstance(cell, Stored):
            return False
        return cell.casefold() in chosen or any(meanings_of(x, cell) for x in (STOPS, VEHICLES))

    best: list[str] = []
    for _, row in grid.rows[:_HEADER_ROWS]:
        titles = [cell for cell in row[:_HEADER_COLUMNS] if is_known(cell)]
        if len(titles) > len(best):
            best = titles
    return best


def _flag(role: str, name: str) -> str:
    """Return the option that gives a sheet a role, as it is typed in a shell."""
    choice = name if role == "stops" else f"{role}={name}"
    return f"--sheet {shlex.quote(choice)}"


def _is_square(grid: Grid) -> bool:
    """Return whether a sheet's numbers fill most of a square, as those of a matrix do."""
    counts = [len([cell for cell in row if isinstance(cell, Stored)]) for _, row in grid.rows]
    size = len([count for count in counts if count > 1])
    return size > 2 and abs(max(counts) - size) <= 1 and sum(counts) > HALF * size**2
