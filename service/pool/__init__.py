"""Solver processes: started warm, watched, and killed one at a time.

Neither `concurrent.futures` nor Pebble will do here. In both, the workers share one locked channel, so
a worker that the system kills while idle, or while it writes, breaks the pool and the other workers'
tasks with it. And both return one value at the end, whereas a job reports its progress, a batch hands
over each point as it is solved, and a job that proves long moves to another lane while it runs.
"""
