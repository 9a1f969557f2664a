import math

import pytest

from service.tables.cells import is_missing, number
from service.tables.labels import parse
from service.tables.sheet import tidy

INF = math.inf
LABELS = {
    ("start", 15, INF): [
        "15",
        "15.0",
        "Y15",
        "15 years",
        "Age 15",
        "age_15",
        "15 años",
        "15歳",
        "15 ans",
        "15*",
        "X15",
    ],
    ("range", 1, 4): [
        "1-4",
        "1 - 4",
        "1–4 years",
        "Y1-4",
        "01-04",
        "1 to 4",
        "De 1 a 4 años",
        "1～4歳",
        "04-Jan",
        "'1-4",
    ],
    ("range", 10, 14): ["10-14", "Oct-14", "2014-10-01", "Y10T14", "10 à 14 ans", "10-14 (a)", "10-14 . . . ."],
    ("exact", 1, 5): ["1 bis unter 5 Jahre", "1 to under 5", "[1,5)", "[1; 5[", "1-<5"],
    ("from", 12, INF): ["12-"],
    ("under", 0, 1): ["<1", "< 1 year", "Under 1", "Y_LT1", "Less than 1 year", "moins d'un an", "under one year"],
    ("under", 0, 15): ["-14", "≤14", "14 and under", "14 or younger", "Menos de 15 años", "unter 15"],
    ("open", 85, INF): [
        *["85+", "85 +", "85+ years", "Y_GE85", "≥85", ">=85", "85 and over", "85 years or older", ">84", "85 plus"],
        *["85 y más años", "85 años y más", "85 ans ou plus", "85 Jahre und älter", "85歳以上", "[85,Inf)"],
    ],
}


@pytest.mark.parametrize(("text", "group"), [(text, group) for group, texts in LABELS.items() for text in texts])
def test_labels(text, group):
    assert parse(tidy(text))[:3] == group


@pytest.mark.parametrize("text", ["", "Total", "UNK", "9-5", "1 year 6 months", "2019-03-12", "-0.5", "Table 1", "1e5"])
def test_other_texts_are_no_labels(text):
    assert parse(text) is None


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.25", {"point": 0.25}),
        ("0,250", {"comma": 0.25}),
        ("1,250", {"point": 1250, "comma": 1.25}),
        ("1.234.567,5", {"comma": 1234567.5}),
        ("12,34,567", {"point": 1234567}),
        ("99 577", {"point": 99577, "comma": 99577}),
        ("1'234.5", {"point": 1234.5}),
        ("0.000 25", {"point": 0.00025}),
        ("6.080E-05", {"point": 6.08e-5}),
        (".5", {"point": 0.5}),
        ("2.5 %", {"point": 0.025}),
        ("0.25 p", {"point": 0.25}),
        ("(0.25)", {"point": 0.25}),
    ],
)
def test_numbers(text, values):
    assert {mark: float(value) for mark, value in number(text).values.items()} == values


@pytest.mark.parametrize("text", ["inf", "about 5", "<0.001", "1.2.3", "0.1 0.2", "1-4", "(5"])
def test_other_texts_are_neither_numbers_nor_missing(text):
    assert number(text) is None
    assert not is_missing(text)


@pytest.mark.parametrize("text", ["", ".", "..", ":", ": c", "-", "–", "NA", "n/a", "NaN", "#N/A", "#DIV/0!", "[x]"])
def test_missing_marks(text):
    assert is_missing(text)
