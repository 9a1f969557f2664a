"""Growth rates of random life histories by size."""

from typing import Any

import numpy as np

from benchmarks.random_models.life_histories import Drawing
from benchmarks.random_models.renewal import growth_reference

TOLERANCES = (1e-6, 1e-8, 1e-10)
reference = growth_reference


def draw(rng: np.random.Generator) -> dict[str, Any]:
    return {"model": Drawing(rng, by_age=False).model}
