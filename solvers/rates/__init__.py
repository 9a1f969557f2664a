"""Numbers, expressions and tables, as functions over arrays."""

from solvers.rates.rate import Rate
from solvers.rates.scope import Scope
from solvers.rates.survey import Survey, survey

__all__ = ["Rate", "Scope", "Survey", "survey"]
