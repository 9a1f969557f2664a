"""Lays a series' values out on its axes, and deals with holes and with the ends of the axes."""

import math
from dataclasses import dataclass

import numpy as np

from service.tables import labels
from service.tables.choosing import Series
from service.tables.frame import Column, Frame
from service.tables.groups import Group, partition
from service.tables.labels import Label
from service.tables.options import Holds, Options, TableError, ask, listed, quoted
from service.tables.sheet import require_cells
from solvers.results import Notice


@dataclass
class Grid:
    """`values` has a dimension for each of `axes`, with an entry for each group."""

    axes: list[list[Group]]
    values: np.ndarray


def labelled_records(frame: Frame, series: Series, warnings: list[Notice]) -> list[int]:
    """The records that belong to an age. Totals are left out; a label that may be a mistyped age is refused."""
    kept = [record for record in series.records if all(labels.parse(axis.cells[record]) for axis in series.axes)]
    if not kept:
        raise TableError("", "None of the chosen rows has an age.")
    left_out: dict[str, None] = {}
    for record in sorted(set(series.records) - set(kept)):
        text = next(axis.cells[record] for axis in series.axes if not labels.parse(axis.cells[record]))
        if not series.values.cells[record]:
            continue
        if not labels.is_summary(text) and (any(map(str.isdigit, text)) or (not text and kept[0] < record < kept[-1])):
            raise TableError(
                "",
                f"The label {quoted(text)} of the value at {frame.place(series.values, record)} is not an age or an "
                "age group. Write it as 5, 5-9, <1 or 85+, or delete it.",
            )
        left_out[text or f"line {frame.lines[record]}"] = None
    if left_out:
        warnings.append(Notice("", f"Left out, as they are not ages: {listed(list(left_out))}."))
    return kept


def lay_out(frame: Frame, series: Series, records: list[int], values: list[float], warnings: list[Notice]) -> Grid:
    found: dict[tuple[Label, ...], tuple[int, float]] = {}
    texts: list[dict[Label, str]] = [{} for _ in series.axes]
    repeated = []
    for record, value in zip(records, values, strict=True):
        at = tuple(_label(axis, record, spelled) for axis, spelled in zip(series.axes, texts, strict=True))
        earlier, other = found.setdefault(at, (record, value))
        if earlier != record:
            text = ", ".join(axis.cells[record] for axis in series.axes)
            if value != other and not (math.isnan(value) and math.isnan(other)):
                raise TableError(
                    "",
                    f"{quoted(text)} has two values, at {frame.place(series.values, earlier)} and at "
                    f"{frame.place(series.values, record)}, and no column tells them apart. Delete one.",
                )
            repeated.append(text)
    if repeated:
        warnings.append(Notice("", f"Given twice with the same value, and counted once: {listed(repeated)}."))
    present = {at: value for at, (_, value) in found.items() if not math.isnan(value)}
    if not present:
        raise TableError("", "Every value of the chosen series is missing. Choose another column, or other rows.")
    axes = [partition(spelled, {at[side] for at in present}, warnings) for side, spelled in enumerate(texts)]
    require_cells(math.prod(map(len, axes)))
    grid = np.full([len(groups) for groups in axes], np.nan)
    places = [{group.label: index for index, group in enumerate(groups)} for groups in axes]
    for at, value in present.items():
        if all(label in place for label, place in zip(at, places, strict=True)):
            grid[tuple(place[label] for label, place in zip(at, places, strict=True))] = value
    return Grid(axes, grid)


def _label(axis: Column, record: int, spelled: dict[Label, str]) -> Label:
    label = labels.parse(axis.cells[record])
    assert label is not None
    label = label._replace(worded=False)
    spelled.setdefault(label, axis.cells[record])
    return label


def fill(grid: Grid, variables: list[str], missing: str | None, warnings: list[Notice]) -> None:
    """Fill the missing values as asked. Unasked, those at the ends shorten the table, and any other is refused."""
    if missing is None:
        _trim(grid, warnings)
    holes = np.argwhere(np.isnan(grid.values))
    if not len(holes):
        return
    names = [", ".join(groups[at].text for groups, at in zip(grid.axes, hole, strict=True)) for hole in holes[:6]]
    which = listed(names) + (f" and {len(holes) - 6} more" if len(holes) > 6 else "")
    ways = ["zero", "interpolate"] if len(variables) == 1 or "t" in variables else ["zero"]
    if missing not in ways:
        raise ask("missing", f"The value is missing for {which}.", ways)
    if missing == "zero":
        grid.values[np.isnan(grid.values)] = 0
    else:
        # Within each period over the ages, and then over time for a period that has no value at all.
        for side in sorted(range(len(variables)), key=lambda side: variables[side] == "t"):
            _interpolate(grid, side)
    how = "set to zero" if missing == "zero" else "interpolated"
    warnings.append(Notice("/missing", f"The value is missing for {which}, and was {how}."))


def _interpolate(grid: Grid, side: int) -> None:
    """Linearly between the middles of groups. Past the last known value, that value holds."""
    starts = np.array([group.low for group in grid.axes[side]])
    widths = np.array([group.high for group in grid.axes[side]]) - starts
    if widths[-1] == math.inf:
        widths[-1] = widths[-2] if len(widths) > 1 else 0
    middles = starts + widths / 2
    for line in np.atleast_2d(np.moveaxis(grid.values, side, -1)):
        if (known := ~np.isnan(line)).any():
            line[~known] = np.interp(middles[~known], middles[known], line[known])


def _trim(grid: Grid, warnings: list[Notice]) -> None:
    for side, groups in enumerate(grid.axes):
        known = np.flatnonzero(~np.isnan(np.moveaxis(grid.values, side, 0).reshape(len(groups), -1)).all(axis=1))
        if not len(known):
            raise TableError("", "The groups overlap, and no choice of them leaves a value.")
        first, last = known[0], known[-1] + 1
        if cut := [group.text for group in (*groups[:first], *groups[last:])]:
            grid.axes[side], grid.values = groups[first:last], grid.values.take(range(first, last), axis=side)
            detail = (
                f"The value is missing for {listed(cut)}, so the table covers only {quoted(groups[first].text)} to "
                f"{quoted(groups[last - 1].text)}. Set 'missing' to fill such values."
            )
            warnings.append(Notice("/missing", detail))


def age_edges(
    groups: list[Group], options: Options, holds: Holds, counted: bool, warnings: list[Notice]
) -> list[float]:
    """Where each group starts, and where the last one ends if it does."""
    starts = [group.low for group in groups]
    first, last = groups[0], groups[-1]
    is_under = first.label is not None and first.label.form == "under"
    step = _even_step(groups)
    if step and options.start is not None and 0 < first.low - options.start < step:
        edges = [round(options.start + step * index, 9) for index in range(len(groups) + 1)]
        return edges if options.end is None else _ended(edges[:-1], options.end)
    if options.start is not None and not counted:
        if options.start != first.low and not (is_under and options.start < first.high):
            raise TableError("/start", f"The file gives its own ages, from {quoted(first.text)}. Leave 'start' out.")
        starts[0] = options.start
    elif step and not counted and (first.low / step % 1 == 0.5 or (step, first.low % 5) == (5, 2)):
        detail = (
            f"The ages were taken for the starts of groups. If {quoted(first.text)} is the middle of one, "
            f"set 'start' to {first.low // step * step:g}."
        )
        warnings.append(Notice("/start", detail))
    elif is_under and first.high > 5:
        detail = f"{quoted(first.text)} was taken to start at age 0. For births or marriages, set 'start' to its start."
        warnings.append(Notice("/start", detail))
    elif first.label and first.label.form == "from" and first.low and groups[1:] and not _all_from(groups):
        detail = f"{quoted(first.text)} may include younger ages, but was taken to start at {first.low:g}."
        warnings.append(Notice("", detail))

    if options.end is not None:
        return _ended(starts, options.end)
    if holds == "survivors":
        return starts
    if last.high < math.inf:
        return [*starts, last.high]
    stated = last.label is not None and last.label.form != "start"
    if stated and holds != "count":
        return starts
    if not stated and holds == "rate" and first.low == 0:
        detail = (
            f"The last group, {quoted(last.text)}, was taken to have no end, as in a life table. Set 'end' if it has."
        )
        warnings.append(Notice("/end", detail))
        return starts
    end = round(last.low + ((options.width or 1) if counted or len(groups) == 1 else last.low - starts[-2]), 9)
    if not counted:
        cause = "a count needs a group with an end" if stated else "the file does not say"
        detail = f"The last group, {quoted(last.text)}, was taken to end at {end:g}: {cause}. Set 'end' to change that."
        warnings.append(Notice("/end", detail))
    return [*starts, end]


def _ended(starts: list[float], end: float | str) -> list[float]:
    if isinstance(end, str):
        return starts
    if not starts[-1] < end < math.inf:
        raise TableError("/end", f"The last group starts at {starts[-1]:g}, so it must end after that.")
    return [*starts, end]


def _even_step(groups: list[Group]) -> float | None:
    """The step between ages that are bare numbers, if it is one and the same."""
    steps = {round(group.high - group.low, 9) for group in groups[:-1]}
    bare = all(group.label and group.label.form == "start" for group in groups)
    return steps.pop() if bare and len(steps) == 1 else None


def _all_from(groups: list[Group]) -> bool:
    return all(group.label and group.label.form in ("from", "open") for group in groups)


def time_edges(groups: list[Group], origin: float | None, warnings: list[Notice]) -> list[float]:
    """Where each period starts, in the model's time. The last one goes on, so that a projection may outrun the file."""
    if origin is None:
        origin = groups[0].low
        warnings.append(Notice("/origin", f"The year {origin:g} became t = 0. Set 'origin' to choose another."))
    warnings.append(Notice("", f"The values of {quoted(groups[-1].text)} hold for all later times."))
    return [round(group.low - origin, 9) for group in groups]
