"""Men, women and couples by age: the Fredrickson–Hoppensteadt model."""

from solvers.kind import Kind
from solvers.two_sex.growth import GROWTH
from solvers.two_sex.simulate import SIMULATE

TWO_SEX = Kind("two_sex", GROWTH, SIMULATE)
