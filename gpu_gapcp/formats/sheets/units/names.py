"""The units that sheets are written in, and their spellings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    name: str
    size: float = 1  # in minutes, kilometres, kilograms, litres or km/h
    measure: str = ""  # Amounts are converted between units of the same measure.

    def __str__(self) -> str:
        return self.name


SECONDS, MINUTES, HOURS = Unit("seconds", 1 / 60), Unit("minutes"), Unit("hours", 60)
MILLISECONDS, DAYS = Unit("milliseconds", 1 / 60_000), Unit("days", 1440)
HHMM = Unit("clock times")  # 830, 0830 or 8.30 for half past eight
MMSS = Unit("minutes and seconds")
KM = Unit("km", 1, "length")
METRES = Unit("m", 0.001, "length")
MILES = Unit("mi", 1.609344, "length")
KG = Unit("kg", 1, "weight")
TONNES = Unit("t", 1000, "weight")
KMH = Unit("km/h", 1, "speed")
FACTOR = Unit("factors", 1, "factor")


def _spelled(units: dict[Unit, str]) -> dict[str, Unit]:
    return {word: unit for unit, words in units.items() for word in words.split()}


TIMES = _spelled(
    {
        MILLISECONDS: "ms msec millis millisecond milliseconds",
        SECONDS: "s sec secs second seconds sek sekunden secondes segundos unix epoch",
        MINUTES: "m min mins minute minutes minuten minutos minuti mn",
        HOURS: "h hr hrs hour hours stunden heures horas uur",
        DAYS: "d day days",
        HHMM: "hhmm",
        MMSS: "mmss",
    }
)
LENGTHS = _spelled(
    {
        KM: "km kms kilometre kilometres kilometer kilometers",
        METRES: "m metre metres meter meters",
        MILES: "mi mile miles",
    }
)
DISTANCES = LENGTHS | {"mileage": MILES}
LOADS = _spelled(
    {
        Unit("g", 0.001, "weight"): "g gr gram grams",
        KG: "kg kgs kilo kilos kilogram kilograms",
        TONNES: "t ton tons tonne tonnes",
        Unit("lb", 0.45359237, "weight"): "lb lbs pound pounds",
        Unit("ml", 0.001, "volume"): "ml",
        Unit("l", 1, "volume"): "l ltr litre litres liter liters",
        Unit("m3", 1000, "volume"): "m3 cbm",
    }
)
SPEEDS = _spelled(
    {KMH: "km/h km kmh kph kmph", Unit("mph", MILES.size, "speed"): "mph", FACTOR: "x factor"}
)
# A vehicle's times are never in days: `Hours per day` is in hours.
SPANS = {word: unit for word, unit in TIMES.items() if unit != DAYS} | {"hourly": HOURS}
