"""Requests whose answers were computed independently; each file says how."""

import json
from pathlib import Path

import numpy as np
import pytest

import solvers

CASES = sorted((Path(__file__).parent / "cases").glob("*.json"))


def pick(value, path):
    for step in path.split("."):
        value = len(value) if step == "length" else value[int(step) if isinstance(value, list) else step]
    return value


def relative_error(got, want):
    assert np.shape(got) == np.shape(want)
    return np.abs(np.subtract(got, want)).max() / (np.abs(want).max() or 1)


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_case(path):
    case = json.loads(path.read_text(encoding="utf-8"))
    solve = getattr(solvers, case["route"].removeprefix("/v1/"))
    if "status" in case:
        with pytest.raises(solvers.ModelError) as refusal:
            solve(case["request"])
        assert refusal.value.pointer.startswith(case.get("pointer", ""))
        assert all(word in refusal.value.detail for word in case.get("mentions", []))
        return
    answer = solve(case["request"])
    assert all(word in json.dumps(answer, ensure_ascii=False) for word in case.get("mentions", []))
    for name, want in case["expect"].items():
        got = pick(answer, name)
        if name.endswith(".lambda"):
            error, reported = abs(got - want), pick(answer, name.removesuffix("lambda") + "error")
        elif name.startswith("totals."):
            error, reported = max(relative_error(a, b) for a, b in zip(got, want, strict=True)), answer["error"]
        elif isinstance(want, bool):
            assert got is want, name
            continue
        else:
            assert relative_error(got, want) <= 1e-5, name
            continue
        assert error <= reported + case["uncertainty"], name
        assert reported <= case["request"]["tolerance"]
