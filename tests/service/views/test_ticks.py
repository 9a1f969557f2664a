import pytest

from service.views.ticks import Ticks


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        ([-0.1, 1e-17, 0.1], ["−0.1", "0", "0.1"]),
        ([2020, 10_000, 250_000], ["2020", "10,000", "250,000"]),
        ([0, 5e5, 1e6, 1.5e6], ["0", "5e5", "1e6", "1.5e6"]),
        ([0, 5e-5, 1e-4], ["0", "5e−5", "1e−4"]),
        ([1.0000001, 1.0000002], ["1.0000001", "1.0000002"]),
    ],
)
def test_labels_are_short_alike_and_distinct(values, labels):
    assert Ticks().format_ticks(values) == labels
