"""Follows docs/tutorial.md on a terminal, and checks its figures against Lotka's renewal equation."""

import csv
import re
import shlex
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.optimize import brentq

from tests.service.cli.running import Terminal
from tests.service.processes import ROOT

PAGE = (ROOT / "docs/tutorial.md").read_text()
NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?"

EDGES = np.array([0, 1, 5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 110])
ROWS = list(csv.reader((ROOT / "docs/tutorial/life-table.csv").read_text().splitlines()))[4:-1]
DEATHS = np.array([float(row[1]) for row in ROWS]) / 1000
DAUGHTERS = np.array([float(row[3].replace("-", "0")) for row in ROWS]) / 1000 * 0.488
WOMEN = np.array([float(row[4].replace(",", "")) for row in ROWS])
HAZARD = np.r_[0, np.cumsum(DEATHS * np.diff(EDGES))]


def growth_rate(level):
    """The root of the Euler–Lotka equation, whose integral is a closed form in each group."""

    def excess(rate):
        return np.sum(level * DAUGHTERS * -np.diff(np.exp(-HAZARD - rate * EDGES)) / (DEATHS + rate)) - 1

    return brentq(excess, -0.05, 0.05, xtol=1e-14)


def population(years, steps=200):
    """By a Leslie matrix with `steps` classes a year, whose error is below 1e-4."""
    ages = (np.arange(110 * steps) + 0.5) / steps
    group = np.searchsorted(EDGES, ages) - 1
    counts = np.where(ages < 100, (WOMEN / np.diff(np.minimum(EDGES, 100)))[group] / steps, 0)
    surviving, bearing = np.exp(-np.diff(np.interp(ages, EDGES, HAZARD))), DAUGHTERS[group] / steps
    for _ in range(years * steps):
        counts = np.r_[counts @ bearing, counts[:-1] * surviving]
    return counts.sum()


def assert_shown(output, promised):
    """`…` stands for any text. Numbers agree to five digits, but for error estimates, which vary with the machine."""
    output, promised = (re.sub(rf"(±|error:) {NUMBER}", r"\1", " ".join(text.split())) for text in (output, promised))
    pieces = re.split(f"(…|{NUMBER})", promised)
    pattern = "".join(
        ".*?" if piece == "…" else f"({NUMBER})" if at % 2 else re.escape(piece) for at, piece in enumerate(pieces)
    )
    match = re.fullmatch(pattern, output)
    assert match, output
    numbers = [float(piece) for piece in pieces[1::2] if piece != "…"]
    assert list(map(float, match.groups())) == pytest.approx(numbers, rel=1e-5), output


def test_the_tutorial_does_what_it_says(server, tmp_path):
    shutil.copy(ROOT / "docs/tutorial/life-table.csv", tmp_path)
    (tmp_path / "ruritania.yaml").write_text(re.search(r"```yaml\n(.*?)```", PAGE, re.DOTALL)[1])
    steps = re.findall(r"```console\n\$ lotka (.*?)\n(.*?)```", PAGE, re.DOTALL)
    assert len(steps) == PAGE.count("```console")
    for command, promised in steps:
        arguments = shlex.split(command.replace("http://127.0.0.1:8000", server.url))
        with Terminal(*arguments, *(["--quiet"] if arguments[0] != "table" else []), folder=tmp_path) as terminal:
            assert_shown(re.sub(r"\x1b\[\d+m", "", terminal.read()), promised)
            assert terminal.process.wait() == promised.startswith("Error")

    rates = [float(rate) for rate in re.findall(f"λ = ({NUMBER})", PAGE)]
    assert rates == pytest.approx([growth_rate(1), growth_rate(0.85), growth_rate(1)], abs=1e-10)
    rows = csv.DictReader((tmp_path / "totals.csv").read_text().splitlines())
    totals = {float(row["t"]): float(row["value"]) for row in rows if row["total"] == "population"}
    assert totals == pytest.approx({years: population(years) for years in (0, 10, 25, 50)}, rel=1e-4)
    assert "age" in "".join(ElementTree.parse(tmp_path / "pyramid.svg").getroot().itertext())
