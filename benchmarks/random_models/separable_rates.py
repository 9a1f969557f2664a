"""Random rates for the growth of pair models. Jumps lie on no grid."""

import numpy as np

Rate = float | str | dict[str, object]


def size(rng: np.random.Generator, low: float, high: float) -> float:
    return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.4g}")


def _table(rng: np.random.Generator, variable: str, low: float, high: float, height: float) -> Rate:
    edges = np.linspace(low, high, rng.integers(3, 8))
    edges += rng.uniform(-0.3, 0.3, len(edges)) * (edges[1] - edges[0]) * (edges > 0)
    values = height * rng.uniform(0.3, 1.5, len(edges) - 1)
    return {variable: edges.round(3).tolist(), "values": values.round(5).tolist()}


def mortality(rng: np.random.Generator) -> Rate:
    """Gompertz's, up to very large rates at old ages, or a life table whose last group is open."""
    level, slope = size(rng, 1e-5, 2e-4), size(rng, 0.08, 0.14)
    if rng.random() < 0.3:
        ages = np.array([0, 1, *range(5, 101, 5)]) if rng.random() < 0.5 else np.append(0, rng.uniform(1, 90, 5))
        ages = np.unique(np.append(ages, 100).round(3))
        rates = 0.001 + 0.02 * (ages == 0) + np.minimum(level * np.exp(slope * ages), 8) + 0.4 * (ages == 100)
        return {"age": ages.tolist(), "values": rates.round(6).tolist()}
    infants = f" + {size(rng, 0.01, 0.3)}*exp(-age/{size(rng, 0.2, 2)})" * (rng.random() < 0.4)
    return f"{size(rng, 3e-4, 1e-2)} + {level}*exp({slope}*age){infants}"


def schedule(rng: np.random.Generator, variable: str, height: float) -> Rate:
    """A rate of young adults: a bell, a window, a table, a ramp, or a bell with a narrow peak."""
    middle, width = size(rng, 24, 34), size(rng, 5, 14)
    bell = f"{height}*exp(-(({variable} - {middle})/{width})^2)"
    narrow = size(rng, 0.1, 1)
    return [
        bell,
        f"where({middle - width:.4f} < {variable} < {middle + 1.5 * width:.4f}, {0.7 * height:.4g}, 0)",
        _table(rng, variable, 16, 50, height),
        f"{height}*max(0, 1 - abs({variable} - {middle})/{1.7 * width:.4f})",
        f"{bell} + {2 * height / narrow:.4g}*exp(-(({variable} - {size(rng, 23, 38)})/{narrow})^2)",
    ][rng.choice(5, p=[0.35, 0.2, 0.2, 0.15, 0.1])]


def by_duration(rng: np.random.Generator, height: float) -> Rate:
    time = size(rng, 2, 15)
    return [
        f"{height}*(0.2 + exp(-duration/{time}))",
        f"{height}*(0.1 + 3*duration/{time}*exp(-duration/{time}))",
        _table(rng, "duration", 0, 30, height),
        f"{height}*(0.3 + 20*exp(-((duration - {time})/{size(rng, 0.05, 0.5)})^2))",
    ][rng.integers(4)]


def age_gap(rng: np.random.Generator) -> str:
    """How the odds of marrying go with the difference of the ages."""
    gap, width = f"male_age - female_age - {size(rng, 0.5, 4)}", size(rng, 3, 10)
    forms = [f"exp(-(({gap})/{width})^2)", f"exp(-abs({gap})/{width})", f"where(abs({gap}) < {width}, 1, 0.05)"]
    return forms[rng.choice(3, p=[0.8, 0.1, 0.1])]


def divorce(rng: np.random.Generator, duration: bool) -> Rate:
    height = size(rng, 0.005, 0.08)
    forms = [height, schedule(rng, "female_age", height), schedule(rng, "male_age", height)]
    forms.append(f"{height}*(1 + tanh((male_age - female_age)/15)^2)")
    if duration:
        forms += [by_duration(rng, height), f"{height}*exp(-duration/20 - ((female_age - 30)/25)^2)"]
        forms.append(f"{height}*where(female_age - duration < {size(rng, 20, 27)}, 2, 1)")
    return forms[rng.integers(len(forms))]
