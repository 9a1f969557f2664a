"""Intermarrying communities: Skakauskas's model of single men, single women and couples of each two communities."""

from solvers.communities.growth import GROWTH
from solvers.communities.simulate import SIMULATE
from solvers.kind import Kind

COMMUNITIES = Kind("communities", GROWTH, SIMULATE)
