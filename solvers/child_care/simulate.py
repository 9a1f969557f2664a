"""The answer to `simulate`."""

import numpy as np

from solvers.child_care.census import TOTALS, Census, Outputs
from solvers.child_care.direct import DirectScheme
from solvers.child_care.layout import Layout
from solvers.child_care.model import require_habitat, resolve
from solvers.child_care.spec import ChildCareSimulate
from solvers.child_care.split import ADVICE, Splitting
from solvers.child_care.stable import size_axis
from solvers.child_care.start import Start
from solvers.errors import ModelError
from solvers.kind import Plan
from solvers.limits import Cost, require_affordable
from solvers.numerics.driver import relative
from solvers.numerics.richardson import Estimate
from solvers.outputs import counts, distinct_times
from solvers.results import Axis, Method, SimulateResult


def plan(request: ChildCareSimulate) -> Plan:
    times, order = distinct_times(request.times)
    life = resolve(request.model, float(times[-1]))
    layout = Layout(life, Start(life, request.model, request.initial))
    census = Census(life, request.profiles, len(request.times))

    def answer(values: Outputs, error: float, errors: dict[str, float], method: Method) -> SimulateResult:
        time = Axis("t", points=request.times)
        return SimulateResult(
            kind="child_care",
            times=request.times,
            totals={name: np.maximum(values[name][order], 0.0) for name in TOTALS},
            total_axes={"carers": [size_axis(life)]},
            error=error,
            profiles={
                name: counts(values[f"profile {name}"][order], errors[f"profile {name}"], time, *axes)
                for name, axes in census.axes.items()
            },
            method=method,
            warnings=life.scope.warnings,
        )

    splitting = Splitting(layout, census, times, 1e-2 if request.method else request.tolerance)
    cost = splitting.least_cost()
    if request.method is None:
        require_affordable(cost, "/times", ADVICE)

        def split() -> SimulateResult:
            found = splitting.solve()
            method = Method("split", [splitting.coarsest_step / n for n in found.levels], found.observed_order)
            return answer(found.values, found.error, found.errors, method)

        return Plan(cost, split)

    if request.method.position_step is not None:
        require_habitat(life, "/method/position_step")
    scheme = DirectScheme(layout, census, times, request.method)
    cost = Cost(cost.work + scheme.cost().work, max(cost.memory, scheme.cost().memory))
    require_affordable(cost, "/method/step", "Lengthen the steps, shorten the horizon, or leave out 'method'.")

    def direct() -> SimulateResult:
        values = scheme.run()
        return answer(values, *_errors(values, splitting), Method("direct", [scheme.grid.step]))

    return Plan(cost, direct)


def _errors(values: Outputs, splitting: Splitting) -> tuple[float, dict[str, float]]:
    """The errors of a run at a fixed step: its distance from the split scheme, plus the smaller error of that."""

    def distance(reference: Estimate) -> float:
        scales = relative({name: reference.values[name] for name in TOTALS})
        return max(float(np.max(np.abs(values[name] - reference.values[name]) / scales[name])) for name in TOTALS)

    def split(tolerance: float) -> Estimate:
        return Splitting(splitting.layout, splitting.census, splitting.times, tolerance).solve()

    try:
        reference = splitting.solve()
    except ModelError as refusal:
        if not refusal.error_reached or refusal.error_reached > 0.2:
            raise
        reference = split(2 * refusal.error_reached)
    for _ in range(3):
        if reference.error <= distance(reference) / 5 or reference.error < 1e-10:
            break
        tolerance = max(distance(reference) / 10, reference.error / 1000, 1e-11)
        try:
            reference = split(tolerance)
        except ModelError:
            break
    errors = {}
    for name, error in reference.errors.items():
        size = relative({name: reference.values[name]})[name]
        errors[name] = min(float(np.max(np.abs(values[name] - reference.values[name]) / size)) + error, 1e300)
    return min((distance(reference) + reference.error) * (1 + 2 * reference.error), 1e300), errors
