"""What the values and the axes stand for, as far as headings and magnitudes tell, and what looks amiss."""

import re
from collections.abc import Sequence

import numpy as np

from service.tables import axes
from service.tables.assembly import Grid
from service.tables.choosing import Series
from service.tables.options import Holds, Options, TableError, ask, quoted
from service.tables.sheet import fold
from solvers.errors import suggest
from solvers.results import Notice
from solvers.spec import VARIABLES

_HOLDS: dict[Holds, re.Pattern[str]] = {
    "probability": re.compile(
        r"\bn?q_?\(?x\b|(?i:probabilit\w+ (?:of|d[ei]) (?:dying|death|muerte|morte|décès)|death probabilit|"
        r"riesgo de muerte|sterbewahrscheinlichkeit|quotients? de mortalité)"
    ),
    "survivors": re.compile(
        r"\bl_?\(?x\b|(?i:\b(?:survivors|survivorship|number surviving|number of lives|"
        r"supervivientes|survivants|überlebende)\b)"
    ),
}
_NO_RATE = re.compile(
    r"\bn?[dLTeap]_?\(?x\b|(?i:expectancy|expectation of life|probability of surviv|"
    r"esperanza|espérance|lebenserwartung)"
)
_RATE = re.compile(r"\bn?[mM]_?\(?x\b|(?i:\b(?:rates?|hazard|asfr)\b)")
_PER = re.compile(r"(?:per|por|pour|pro|je|/) ?1(?:[,. ]?0){2,6}\b|[‰%]|per (?:mille|thousand)|por mil\b|per ?cent")
_MALE = {"male", "males", "man", "men", "husband", "husbands", "groom", "grooms", "bridegroom", "father", "his"}
_FEMALE = {"female", "females", "woman", "women", "wife", "wives", "bride", "brides", "mother", "her"}


def named_variables(text: str | None) -> list[str]:
    names = [name.strip() for name in text.split(",")] if text else []
    for name in names:
        if name not in VARIABLES:
            raise TableError("/axes", f"There is no variable {quoted(name)}. {suggest(name, VARIABLES)}")
    if len(names) > 2 or len(set(names)) < len(names):
        raise TableError("/axes", "Name one variable, or two different ones.")
    return names


def variables_of(series: Series, grid: Grid, named: Sequence[str], warnings: list[Notice]) -> list[str]:
    """The variable of each of the series' axes."""
    if named and len(named) != len(series.axes):
        raise TableError(
            "/axes", f"The file has {'one axis' if len(series.axes) == 1 else 'two axes'}, not {len(named)}."
        )
    if len(named) == 2 and "t" in named:
        other = next(name for name in named if name != "t")
        return ["t", other] if grid.axes[0][-1].low >= axes.FIRST_YEAR else [other, "t"]
    if named or len(series.axes) == 1:
        return list(named) or ["age"]
    # A corner such as "husband \ wife" names the rows first.
    first, second = (
        [word in _MALE for word in axes.words(axis.title) if word in _MALE | _FEMALE] for axis in series.axes
    )
    male_first = not second[0] if second else first[0] if first else True
    found = ["male_age", "female_age"] if male_first else ["female_age", "male_age"]
    if not (first and second and first[-1] != second[0]):
        places = (
            [f"column {axis.letter}" for axis in series.axes] if series.axes[1].letter else ["the rows", "the columns"]
        )
        detail = (
            f"The ages of {places[0]} were taken for {found[0]}, and those of {places[1]} for {found[1]}. "
            f"If that is wrong, set 'axes' to '{found[1]},{found[0]}'."
        )
        warnings.append(Notice("/axes", detail))
    return found


def holds_of(series: Series, titles: list[str], options: Options, warnings: list[Notice]) -> Holds:
    """What the caller says; else what the notation of life tables says, since a qx read as a rate is nearly right."""
    if options.holds:
        return options.holds
    for text in (*series.said, *titles):
        if _RATE.search(text) and not any(pattern.search(text) for pattern in _HOLDS.values()):
            break
        for holds, pattern in _HOLDS.items():
            if pattern.search(text):
                warnings.append(
                    Notice("/holds", f"{quoted(text)} was read as holds={holds}. Set 'holds' if it is not.")
                )
                return holds
        if _NO_RATE.search(text):
            detail = f"{quoted(text)} does not look like a rate. A life table's mortality is its mx, qx or lx."
            warnings.append(Notice("/column", detail))
    return "rate"


def review(
    grid: Grid, series: Series, titles: list[str], holds: Holds, options: Options, warnings: list[Notice]
) -> None:
    """Refuse values that cannot be what they are said to be, and report those that look scaled."""
    largest = float(grid.values.max())
    if holds == "probability" and largest > 1:
        scales = [str(scale) for scale in (100, 1000, 100_000) if largest * (options.per or 1) <= scale]
        raise ask("per", f"A probability is at most 1, but the values reach {largest:g}.", scales)
    if holds == "survivors" and grid.values.ndim == 1 and len(rises := np.flatnonzero(np.diff(grid.values) > 0)):
        cause = f"Survivors cannot grow in number, but do at {quoted(grid.axes[0][rises[0] + 1].text)}."
        raise ask("holds", cause, ["rate", "probability", "count"])
    if holds in ("count", "survivors"):
        return
    if _are_shares(grid, options):
        detail = (
            f"The values sum to {grid.values.sum():.3g}, like shares of a total and unlike rates. For shares, set "
            "'holds' to 'count' (and 'per' to 100 for percents), and multiply the table by that total."
        )
        warnings.append(Notice("/per", detail))
        return
    stated = next((text for text in (*series.said, *titles) if _PER.search(fold(text))), None)
    if stated and options.per is None and not series.values.cells[series.records[0]].endswith(("%", "‰")):
        detail = (
            f"The file says {quoted(stated)}, but the values were not divided. Set 'per' (to 1, if they need not be)."
        )
        warnings.append(Notice("/per", detail))
    elif options.per != 1 and (largest > 10 or np.median(grid.values) > 1):
        detail = (
            f"The values reach {largest:g}, which is high for a rate. If they are per 1000, set 'per' to 1000; "
            "if they count people, set 'holds' to 'count'."
        )
        warnings.append(Notice("/per", detail))


def _are_shares(grid: Grid, options: Options) -> bool:
    """Percents of total fertility, say. Taken for rates, those of five-year groups would count five times."""
    if grid.values.ndim > 1 or len(grid.values) < 4 or options.holds:
        return False
    total = grid.values.sum() * (options.per or 1)
    return bool(abs(total - 100) < 0.25 and options.per in (None, 100)) or bool(abs(total - 1) < 2e-4)


def review_open_group(grid: Grid, side: int, warnings: list[Notice]) -> None:
    """A rate that holds for ever must be positive if it is a death rate, and is rarely meant if it is a birth rate."""
    groups = grid.axes[side]
    last, values = groups[-1], grid.values.take(-1, axis=side)
    childbearing = any(10 <= group.low <= 25 for group in groups[:2]) and groups[0].high > 5 and 35 <= last.low <= 60
    if childbearing and values.any():
        detail = f"The rate of {quoted(last.text)} holds at every later age. For births or marriages, set 'end'."
        warnings.append(Notice("/end", detail))
    elif not childbearing and not values.all() and np.moveaxis(grid.values, side, 0)[:3].any():
        detail = (
            f"The rate in the open group {quoted(last.text)} is zero. If it is a death rate, whoever reaches that age "
            "never dies: give the model a max_age, or correct the rate."
        )
        warnings.append(Notice("", detail))
