"""The cohorts' ODEs are solved by Kutta's 3/8 rule, of fourth order, in an odd number of substeps.

A cohort's mean age passes a table's edge in the middle of a step. This rule has no stage there, and weighs the
two sides alike, so tables keep the scheme's second order. Deaths enter as factors exp(−∫c).
"""

import numpy as np

#: Row s weighs the slopes of the stages before stage s; the last row ends the substep.
WEIGHTS = np.array([[0, 0, 0, 0], [1 / 3, 0, 0, 0], [-1 / 3, 1, 0, 0], [1, -1, 1, 0], [1 / 8, 3 / 8, 3 / 8, 1 / 8]])
#: The times of the stages. The first and last lie just inside the substep, where a rate may jump.
TIMES = np.array([1e-9, 1 / 3, 2 / 3, 1 - 1e-9])
#: A hazard past this in one substep leaves as good as nobody, and is cut off so that no factor overflows.
MAX_HAZARD = 50.0
#: The distance over which slopes at birth are taken, as a share of the range of ages or sizes.
SLOPE_SPAN = 1e-6
