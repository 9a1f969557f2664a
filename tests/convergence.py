"""The one measure of a scheme's order of convergence."""

import numpy as np


def observed_order(errors_by_step):
    """The slope of log error against log step, fitted to {step: error}."""
    steps, errors = np.array(list(errors_by_step.items()), dtype=float).T
    assert len(steps) >= 3, "an order needs three steps"
    assert errors.min() > 0, "an exact answer has no order"
    return float(np.polyfit(np.log(steps), np.log(errors), 1)[0])
