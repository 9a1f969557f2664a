"""From labels to groups that follow one another without gap or overlap."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

from service.tables.labels import Label
from service.tables.options import TableError, listed, quoted
from solvers.results import Notice


class Group(NamedTuple):
    """From `low` up to `high`. A gap between the file's groups has no `label`."""

    low: float
    high: float
    label: Label | None
    text: str


def partition(texts: dict[Label, str], valued: Collection[Label], warnings: list[Notice]) -> list[Group]:
    """The finest groups, each age once. `texts` spells each label; `valued` are those that have a value.

    A last group whose label is a bare number has no end here, as the file does not give one.
    """
    units = {label.unit: text for label, text in texts.items() if label.unit}
    if len(units) > 1:
        raise TableError("", f"The labels mix units of time: {listed(list(units.values()))}. Give all in one unit.")
    if dated := [text for label, text in texts.items() if label.dated]:
        meant = [f"{label.low:g}-{label.high:g}" for label in texts if label.dated]
        warnings.append(Notice("", f"A spreadsheet has made dates of labels: {listed(dated)} read as {listed(meant)}."))
    groups = _spans(texts)
    chain = _finest(groups, valued)
    kept = set(chain)
    if dropped := [group for group in groups if group not in kept and group.label in valued]:
        _require_nested(dropped, chain)
        detail = f"Groups overlap, and each age counts once. Left out: {listed([group.text for group in dropped], 12)}."
        warnings.append(Notice("", detail))
    _report_skips(chain, warnings)
    return chain


def _spans(texts: dict[Label, str]) -> list[Group]:
    starts = sorted({label.low for label in texts})
    known = set(starts)
    ranges = [label for label in texts if label.form == "range"]
    # Is 1-4 followed by 5, or 1-5 by 5? Among single ages both are, and then the groups' own neighbours tell.
    range_starts = {label.low for label in texts if label.form in ("range", "open")}
    votes: Counter[int] = Counter()
    for followers in (range_starts, known):
        if votes[0] == votes[1]:
            votes.update(past for label in ranges for past in (0, 1) if label.low < label.high + past in followers)
    whole = all(label.high.is_integer() and label.low.is_integer() for label in ranges)
    past = int(whole and votes[1] >= votes[0])
    covered = max((label.high + past for label in ranges), default=0)

    groups = []
    for label, text in texts.items():
        following = next(iter(starts[bisect_right(starts, label.low) :][:1]), math.inf)
        if label.form == "range":
            high = label.high + (past or label.high == label.low)
        elif label.form == "start" and ranges and past and (following < math.inf or label.low < covered):
            high = min(following, label.low + 1)
        elif label.form in ("start", "from"):
            high = following
        else:
            high = label.high
        groups.append(Group(label.low, high, label, text))
    # "Over 85" after 80-84, and "under 14" before 15-19, are loosely worded but leave no doubt.
    ends = {group.high for group in groups}
    return [
        group._replace(low=group.low - 1)
        if group.label
        and group.label.form == "open"
        and group.low not in ends
        and group.low - 1 in ends
        and group.text[0] not in "0123456789"
        else group
        for group in groups
    ]


def _finest(groups: list[Group], valued: Collection[Label]) -> list[Group]:
    """The chain of groups over the whole range that has the most values, and then the fewest holes."""
    edges = sorted({end for group in groups for end in (group.low, group.high)})
    ending = defaultdict(list)
    for group in groups:
        ending[group.high].append(group)
    scores = {edges[0]: (0, 0)}
    best: dict[float, Group] = {}

    def score(group: Group) -> tuple[int, int]:
        values, holes = scores[group.low]
        return (values + 1, holes) if group.label in valued else (values, holes - 1)

    for low, high in pairwise(edges):
        gap = Group(low, high, None, f"{low:g} to {high:g}")
        best[high] = max([*ending[high], gap], key=score)
        scores[high] = score(best[high])
    chain = [best[edges[-1]]]
    while chain[-1].low in best:
        chain.append(best[chain[-1].low])
    return chain[::-1]


def _require_nested(dropped: list[Group], chain: list[Group]) -> None:
    """A group may be left out in favour of others, but not if that leaves a hole where it crosses one of them."""
    for before, after in pairwise(chain):
        if (before.label is None) != (after.label is None):
            kept = before if after.label is None else after
            for group in dropped:
                if group.low < kept.low < group.high < kept.high or kept.low < group.low < kept.high < group.high:
                    raise TableError(
                        "", f"The groups {quoted(kept.text)} and {quoted(group.text)} overlap. Correct one of them."
                    )


def _report_skips(chain: list[Group], warnings: list[Notice]) -> None:
    """Among bare numbers, a lost row would only make the group before it wider."""
    widths = [round(group.high - group.low, 9) for group in chain]
    wide = [
        group.text
        for at, group in enumerate(chain[:-1])
        if group.label and group.label.form == "start" and _is_wider(widths, at)
    ]
    if wide:
        detail = f"Rows seem to be missing after {listed(wide)}. Each value was taken to hold until the next row's age."
        warnings.append(Notice("", detail))


def _is_wider(widths: list[float], at: int) -> bool:
    around = {width for width in (*widths[max(0, at - 2) : at], *widths[at + 1 : at + 3]) if width < math.inf}
    return len(widths) > 3 and len(around) == 1 and widths[at] > min(around) and widths[:2] != [1, 4][: at + 1]
