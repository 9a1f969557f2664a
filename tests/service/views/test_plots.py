import itertools
from xml.etree import ElementTree

import numpy as np
import pytest

from service.views import ViewError, plot_views, to_plot
from service.views.charts import Bars, Curves, Map, Note, Pyramid
from service.views.drawing import render
from service.views.figures import Panel, figure
from service.views.plots import growth_rate, picture


def words(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def test_the_overview_follows_the_shape(run, growth):
    assert [type(chart) for chart in picture(run).charts] == [Curves, Pyramid, Map]
    assert [type(chart) for chart in picture(growth).charts] == [Pyramid, Curves, Bars, Bars]
    del run["profiles"]
    assert [chart.title for chart in picture(run).charts] == ["Males", "Females", "Births", "Members"]


def test_a_pyramid_shows_counts_per_unit_of_age(run):
    (pyramid,) = picture(run, "pyramid").charts
    males, females = pyramid.wings
    assert [(label, list(layer)) for label, layer in males.layers] == [
        ("single", [10, 4, 2]),
        ("in a couple", [0, 1, 4]),
    ]
    assert list(females.layers[0][1]) == [8, 3, 4]
    assert (pyramid.outline_label, list(males.outline)) == ("t = 0", [5, 5, 1])


def test_at_chooses_the_time_and_the_community(run, growth):
    (pyramid,) = picture(run, "pyramid", {"t": "0"}).charts
    assert (pyramid.title, list(pyramid.wings[1].layers[0][1])) == ("Age pyramid, t = 0", [5, 2.5, 1])
    (pyramid,) = picture(growth, "pyramid", {"community": "south"}).charts
    assert list(pyramid.wings[0].layers[0][1]) == [1, 1, 0.8]


def test_couples_are_mapped_with_the_husband_across(run):
    (couples,) = picture(run, "couples").charts
    assert (couples.x_label, couples.y_label) == ("male age", "female age")
    assert couples.values.tolist() == [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize(
    ("view", "at", "parameter", "mention"),
    [
        ("ducks", [], "view", "overview, totals, pyramid"),
        (None, ["t:9"], "at", "nearest is 10"),
        (None, ["t:soon"], "at", "takes a number"),
        (None, ["t:nan"], "at", "takes a number"),
        (None, ["t"], "at", "such as t:50"),
        (None, ["agee:3"], "at", "Did you mean 'age'"),
        (None, ["age:11"], "at", "runs from 0 to 10"),
        (None, ["community:nort"], "at", "Did you mean 'north'"),
    ],
)
def test_a_bad_choice_says_what_there_is(run, view, at, parameter, mention):
    with pytest.raises(ViewError, match=mention) as caught:
        to_plot(run, view, at)
    assert caught.value.parameter == parameter


def test_no_solution_draws_the_reason():
    assert "Nobody marries." in words(to_plot({"solutions": [], "reason": "Nobody marries."}))


@pytest.mark.parametrize(
    ("rate", "error", "text"),
    [
        (0.0123456789, 2e-7, "λ = 0.0123457 ± 2.0e-07"),
        (-1e-12, 1e-9, "λ = 0 ± 1.0e-09"),
        (0.03, 0.0, "λ = 0.03"),
        (0.08860732804141, 1.2e-13, "λ = 0.0886073280414 ± 1.2e-13"),
    ],
)
def test_lambda_has_no_more_digits_than_its_error_allows(rate, error, text):
    assert growth_rate({"lambda": rate, "error": error}) == text


def test_a_sweep_of_one_parameter_is_a_curve_with_gaps_where_it_failed(sweep):
    shown = picture(sweep(["b", "fixed"], [[3.0, 1.0], [-1.0, 1.0], [2.0, 1.0]]))
    (curve,) = shown.charts[0].curves
    np.testing.assert_equal([curve.x, curve.y], [[-1, 2, 3], [np.nan, 1, 2]])
    assert shown.title == "Points that failed, left blank: 1"


def test_a_sweep_of_two_is_a_map(sweep):
    result = sweep(["b", "mu"], itertools.product([1.0, 10.0, 100.0], [2.0, 3.0, 4.0]))
    (chart,) = picture(result).charts
    assert chart.values.tolist() == [[-1, -2, -3], [8, 7, 6], [98, 97, 96]]
    assert (chart.log_x, chart.log_y) == (True, False)
    assert list(picture(result, at={"mu": "3"}).charts[0].curves[0].y) == [-2, 7, 97]


def test_a_parameter_with_few_values_gives_a_curve_or_a_map_for_each(sweep):
    three = [1.0, 2.0, 3.0]
    (chart,) = picture(sweep(["a", "b"], itertools.product([5.0, 7.0], three))).charts
    assert [(curve.label, list(curve.y)) for curve in chart.curves] == [("a = 5", [4, 3, 2]), ("a = 7", [6, 5, 4])]
    maps = picture(sweep(["a", "b", "c"], itertools.product([5.0, 7.0], three, three))).charts
    assert [(each.title, each.scale, each.values[0, 0]) for each in maps] == [
        ("Growth rate, a = 5", (-1, 5), 3),
        ("Growth rate, a = 7", (-1, 5), 5),
    ]


def test_a_total_that_changes_a_thousandfold_has_a_log_scale(run):
    run["totals"] |= {"males": [1.0, 2000.0], "females": [0.0, 2000.0]}
    assert [chart.log_y for chart in picture(run, "totals").charts] == [True, False, False, False]


def test_a_sweep_of_runs_shows_each_total():
    rows = [[b, "k", t, total, b * t, 0.0, None] for b in (1.0, 2.0) for t in (1.0, 2.0, 3.0) for total in "xy"]
    rows.append([-1.0, "k", None, None, None, None, "Negative."])
    result = {"parameters": ["b"], "columns": ["b", "key", "t", "total", "value", "error", "problem"], "rows": rows}
    assert plot_views(result) == ["x", "y"]
    curves = picture(result, "y", {"t": "3"}).charts[0].curves
    np.testing.assert_equal(curves[0].y, [np.nan, 3, 6])


def test_a_sweep_that_failed_everywhere_says_why(sweep):
    assert picture(sweep(["b"], [[-1.0]])).charts == [Note("Nothing to draw", "A rate is negative.")]


def test_every_view_is_well_formed(run, growth, sweep):
    scattered = np.random.default_rng(0).random((20, 3)).tolist()
    sweeps = [
        sweep(["a"], [[1.0]]),
        sweep(["a", "b"], itertools.product([1.0, 10.0, 100.0], [-1.0, 2.0, 3.0])),
        sweep(["a", "b"], [point[:2] for point in scattered]),
        sweep(["a", "b", "c"], scattered),
    ]
    cases = [(result, view) for result in (run, growth) for view in plot_views(result)]
    for result, view in [*cases, *((result, None) for result in sweeps), ({"distance": 0.5}, None)]:
        assert words(to_plot(result, view))


@pytest.mark.parametrize("count", [0.0, 5e-324, 1.7e308])
@pytest.mark.filterwarnings("ignore:overflow")
def test_extreme_numbers_are_drawn(run, count):
    for profile in run["profiles"].values():
        profile["values"] = np.full(np.shape(profile["values"]), count).tolist()
    run["totals"]["males"] = [0.0, count]
    assert "Totals in time" in words(to_plot(run))


def test_users_text_stays_text(growth):
    names = ["<script>a</script>&", "_$\\frac{x$ 人\0"]
    growth["solutions"][0]["profiles"]["population"]["axes"][0]["labels"] = names
    assert {"<script>a</script>&", r"_$\frac{x$ 人"} <= set(words(to_plot(growth, "pyramid")))


def test_a_plot_has_the_same_bytes_each_time(run):
    assert to_plot(run, "couples") == to_plot(run, "couples")
    assert to_plot(run, "couples", format="png").startswith(b"\x89PNG")


def test_a_figure_has_a_curve_for_each_request_and_remaining_value(run):
    panels = [Panel(profile="males", x="age"), Panel(totals=["members"], requests=["b"], at={"community": "south"})]
    shown = figure("Two runs", panels, [("a", run), ("b", run)])
    by_age, in_time = shown.charts
    assert [(c.label, c.dash) for c in by_age.curves] == list(itertools.product("ab", ["t = 0", "t = 10"]))
    assert list(by_age.curves[1].y) == [10, 5, 6]
    assert [list(curve.y) for curve in in_time.curves] == [[2, 4]]
    assert {"Two runs", "a", "b", "t = 10"} <= set(words(render(shown)))


def test_a_figure_adds_up_the_axes_it_is_told_to(run):
    (chart,) = figure(
        "", [Panel(profile="couples", x="male_age", sum=["female_age"], at={"t": 10})], [("a", run)]
    ).charts
    assert list(chart.curves[0].y) == [9, 21]


def test_panels_of_one_profile_share_a_scale(run):
    panels = [Panel(profile="males", x="age", at={"t": t}) for t in (0, 10)] + [Panel(profile="females", x="age")]
    assert [chart.scale for chart in figure("", panels, [("a", run)]).charts] == [(0, 10), (0, 10), (0, 8)]


def test_an_error_large_enough_to_see_is_in_the_title(run):
    run["profiles"]["males"]["error"], run["profiles"]["couples"]["error"] = 0.3, 0.001
    assert [chart.title for chart in picture(run).charts[1:]] == [
        "Age pyramid, t = 10 (error up to 30 %)",
        "Couples by both ages, t = 10",
    ]
