"""What one run at a fixed step costs. The figures are nanoseconds, measured on the kernels."""

import math

from solvers.limits import Cost
from solvers.pairs.model import COUPLE
from solvers.pairs.run.form import Form, Holding
from solvers.pairs.run.sweep import OWN_RATES
from solvers.rates import Rate


def cost_of_run(form: Form, step: float, horizon: float, readings: float) -> Cost:
    steps = horizon / step + 1
    ages, cells = form.max_age / step + 2, (form.max_age - form.model.maturity_age) / step + 2
    if not cells + steps < 1e30:
        return Cost(math.inf, math.inf)
    pairs, sheet = len(form.pairs), cells * cells
    passes = 0.6 + 1.5 * (form.deaths == OWN_RATES) + 0.5 * form.wide_streams / pairs
    # The work in a step and the numbers held, for one layer of one pair of communities.
    prices = {
        Holding.SHEETS: (passes * sheet + 40 * cells, sheet),
        Holding.SCALED: (0.15 * sheet + 8 * cells, 4 * cells),
        Holding.PRODUCTS: (4 * cells + 100, 2 * cells),
    }
    work, held = prices[Holding.SHEETS]
    initial = form.longest_at_start / step + bool(form.start.pairs())
    if form.lasting:
        wedded, of_weddings, of_start = min(steps, cells), prices[form.weddings_held], prices[form.start_held]
        work = of_weddings[0] * wedded / 2 + 2e4
        work += of_start[0] * initial * (1 - initial / cells / 2) * min(0.8, cells / steps / 2)
        held = of_weddings[1] * (wedded + 1) + of_start[1] * initial + sheet * (form.start_held is Holding.SCALED)
    work += 20 * cells if form.match_factors else 0.6 * sheet

    def size(rate: Rate) -> float:
        if form.match_factors and rate in form.match_factors:
            return cells
        durations = cells if form.starts_with_durations else min(steps, cells)
        return max(math.prod(durations if x == "duration" else cells for x in COUPLE if x in rate.variables), ages)

    sizes = {rate: size(rate) for rate in form.rates}
    remade = sum(4e4 + 4 * sizes[rate] * (not form.match_trends or rate not in form.matches) for rate in form.timed)
    each_step = pairs * work + 2e4 + 10 * ages * form.model.count + remade
    filling = len(form.start.pairs()) * initial * (1e5 + 12 * sheet * (form.start_held is Holding.SHEETS))
    once = filling + 10 * sum(sizes.values()) + 3e4 * len(sizes) + 3e5
    memory = pairs * held + (2 + 3 * bool(form.timed)) * sum(sizes.values()) + 4 * max(sheet, *sizes.values())
    return Cost(once + (steps + min(steps, readings) / 2) * each_step, 8 * memory)
