"""From a pair model and its start to an answer that meets a tolerance."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from solvers.kind import Plan
from solvers.limits import Cost, require_affordable
from solvers.numerics.driver import TooCoarse, least_cost, refine
from solvers.numerics.grids import merged
from solvers.numerics.richardson import Estimate, Outputs
from solvers.outputs import MAX_PROFILE_VALUES, counts, distinct_times, group_edges, require_printable
from solvers.pairs.model import PairModel
from solvers.pairs.run.cost import cost_of_run
from solvers.pairs.run.form import Form
from solvers.pairs.run.grid import Grid
from solvers.pairs.run.hindsight import Hindsight
from solvers.pairs.run.layout import lay_out
from solvers.pairs.run.profiles import Groups
from solvers.pairs.run.readings import schedule
from solvers.pairs.run.scheme import Census, Order, Run
from solvers.pairs.run.start import Start, check_spouses, require_max_age, warn_of_losses
from solvers.results import Axis, Method, Profile, SimulateResult
from solvers.spec import SimulateRequest

_ADVICE = "Loosen the tolerance, shorten the horizon, lower max_age, or put the rates' jumps on round numbers."
_PROFILE = "profile of "


class Simulation:
    """A run that has been checked and laid out.

    `totals` gives the kind's own totals of a census, and `names` lists them. With `labelled`, lists and profiles have
    axes of communities; without it there is one community, and they have none.
    """

    def __init__(
        self,
        request: SimulateRequest,
        model: PairModel,
        start: Start,
        totals: dict[str, Callable[[Census], object]],
        tolerance: float,
    ) -> None:
        self.request, self.model, self.totals, self.tolerance = request, model, totals, tolerance
        self.kind = str(type(request.model).__struct_config__.tag)
        self.times, self.order = distinct_times(request.times)
        self.groups = self._groups(require_max_age(model))
        self.form = Form(model, start, self.groups.durations is not None)
        edges = merged(*(each for each in (self.groups.ages, self.groups.durations, ()) if each is not None))
        self.layout = lay_out(self.form, self.times, edges[(edges > 0) & (edges < self.form.max_age)], tolerance)
        self.least = least_cost(self.cost, self.layout.rough)
        require_affordable(self.least, "/times", self._advice())
        if start.married_included:
            cells = int(np.clip(self.form.max_age / self.layout.width, 24, 1000))
            check_spouses(start, np.linspace(0.0, self.form.max_age, cells + 1), self.layout.ages)
        warn_of_losses(model, start)
        for density in start.pairs() if self.form.lasting else ():
            if "duration" not in density.variables:
                model.scope.warn(
                    density.pointer, "This does not use duration, so all these couples start as newlyweds."
                )

    def plan(self) -> Plan:
        return Plan(self.least, self.solve)

    def _advice(self) -> str:
        advice = f"The rates call for a step of {self.layout.step:.3g} or less. Shorten the horizon, lower max_age"
        advice += ", use fewer communities" * (self.model.count > 1)
        return advice + (", or do without duration." if self.form.lasting else ", or widen the narrowest feature.")

    def _groups(self, max_age: float) -> Groups:
        profiles, count, times = self.request.profiles, self.model.count, len(self.request.times)
        ages = group_edges(profiles, "age", 0.0, max_age)
        durations = group_edges(profiles, "duration", 0.0, max_age - self.model.maturity_age)
        by_age, by_duration = (0 if edges is None else len(edges) - 1 for edges in (ages, durations))
        self.printed = times * count * (6 * by_age + count * by_duration)
        require_printable(self.printed)
        both_ages = self.printed + times * (count * by_age) ** 2 <= MAX_PROFILE_VALUES
        self.printed += both_ages * times * (count * by_age) ** 2
        if not both_ages:
            detail = "Couples by both ages are left out for their size. Ask for fewer times or wider groups."
            self.model.scope.warn("/profiles/age", detail)
        return Groups(ages, durations, both_ages)

    def cost(self, level: int) -> Cost:
        step, layout = self.layout.step / level, self.layout
        readings = min(
            len(self.times) * (30 if layout.interpolates else 4 if layout.rough else 1), layout.end / step + 1
        )
        run = cost_of_run(self.form, step, layout.end, readings)
        if not math.isfinite(run.work):
            return run
        sheets = (self.groups.ages is not None) * (self.model.count * self.form.max_age / step) ** 2
        work = run.work + readings * (6 * sheets + 1e5) + 50 * self.printed
        return Cost(work, run.memory + 32 * sheets + 200 * self.printed)

    def run(self, level: int, hindsight: Hindsight | None = None) -> Outputs:
        """The outputs at the coarsest step divided by `level`."""

        def totals(census: Census) -> Outputs:
            return {name: np.asarray(total(census)) for name, total in self.totals.items()}

        def everything(census: Census) -> Outputs:
            return totals(census) | {_PROFILE + name: values for name, values in self.groups.read(census).items()}

        grid = Grid(self.layout, level, self.form.starts_with_durations)
        asked = Order(everything, schedule(grid, self.times), len(self.times))
        run = Run(self.form, grid, max(self.tolerance * 2e-3, 1e-14))
        if hindsight is None:
            return run.outputs(asked)[0]
        nodes = hindsight.nodes()
        try:
            outputs, at_nodes = run.outputs(asked, Order(totals, schedule(grid, nodes), len(nodes)))
        except TooCoarse:
            hindsight.restart()
            raise
        return outputs | hindsight.mend(level, asked.schedule, {name: outputs[name] for name in self.totals}, at_nodes)

    def solve(self) -> SimulateResult:
        layout = self.layout
        noise = max(self.tolerance * 3e-3, 2e-11 if self.form.timed or layout.obliques else 2e-13)
        hindsight = Hindsight(len(layout.powers)) if layout.interpolates else None
        found = refine(
            partial(self.run, hindsight=hindsight), self.cost, self.tolerance,
            watch=list(self.totals), powers=layout.powers, rough=layout.rough, noise=noise, advice=_ADVICE,
        )  # fmt: skip
        totals = {name: np.maximum(found.values[name][self.order], 0.0) for name in self.totals}
        return SimulateResult(
            kind=self.kind,
            times=self.request.times,
            totals=totals,
            total_axes={name: self._communities(values.ndim - 1) for name, values in totals.items() if values.ndim > 1},
            error=found.error,
            profiles={name.removeprefix(_PROFILE): self._profile(name, found) for name in found.errors},
            method=Method("cohorts, extrapolated", [layout.step / n for n in found.levels], found.observed_order),
            warnings=self.model.scope.warnings,
        )

    def _communities(self, count: int) -> list[Axis]:
        names = ("community",) if count == 1 else ("husband", "wife")
        return [Axis(name, labels=self.model.names) for name in names]

    def _profile(self, name: str, found: Estimate) -> Profile:
        values, ages, durations = found.values[name][self.order], self.groups.ages, self.groups.durations
        depth = 2 if name.startswith(_PROFILE + "couples") else 1
        names = ("duration",) if name.endswith("duration") else ("male_age", "female_age") if depth == 2 else ("age",)
        edges = np.asarray(durations if name.endswith("duration") else ages).tolist()
        axes = [Axis(each, edges=edges) for each in names]
        if self.form.start.married_included:
            values = values.reshape(len(values), *values.shape[1 + depth :])
        else:
            axes = self._communities(depth) + axes
        return counts(values, found.errors[name], Axis("t", points=self.request.times), *axes)
