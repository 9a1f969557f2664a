"""A scenario's results and figure, without a service."""

import solvers
from service.scenarios import find
from service.views.charts import Picture
from service.views.figures import Labelled, figure


def results_of(name: str) -> Labelled:
    return [(case.label, solvers.solve(solvers.decode(case.operation, case.request))) for case in find(name).requests]


def figure_of(name: str) -> Picture:
    scenario = find(name)
    return figure(scenario.title, scenario.figure, results_of(name))
