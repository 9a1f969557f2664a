"""The Prometheus metrics of this process."""

from prometheus_client import Counter, Gauge, Histogram, disable_created_metrics

disable_created_metrics()

_SECONDS = (0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60, 300)

REQUESTS = Histogram("lotka_http_request_seconds", "HTTP requests.", ["method", "route", "status"], buckets=_SECONDS)
CACHE = Counter("lotka_cache_lookups", "Requests to solve, by whether their answer was stored.", ["result"])
CACHE_HITS, CACHE_MISSES = CACHE.labels("hit"), CACHE.labels("miss")
JOB_SECONDS = Histogram("lotka_job_seconds", "Jobs finished here.", ["operation", "status"], buckets=_SECONDS)
JOBS = Gauge("lotka_jobs", "Unfinished jobs in the database.", ["state"])
SOLVER_SLOTS = Gauge("lotka_solver_slots", "Cores that solve for this version, over all machines.")
BUSY = Gauge("lotka_busy_solvers", "Solver processes at work here.", ["lane"])
DEATHS = Counter("lotka_solver_deaths", "Solver processes that died at work.")
RECOVERED = Counter("lotka_jobs_recovered", "Jobs taken over from a server or worker that is gone.")
DATABASE_ERRORS = Counter("lotka_database_errors", "Calls to the database that failed.")
