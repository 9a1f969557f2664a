"""From a request to its outcome: the cache, the record of accepted jobs, and whoever solves them."""

from service.jobs.desk import Jobs
from service.work import Outcome, Pending, Work, prepare

__all__ = ["Jobs", "Outcome", "Pending", "Work", "prepare"]
