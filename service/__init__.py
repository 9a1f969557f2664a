"""Lotka over HTTP: routes → jobs → pool and store. It knows no mathematics and no kind of model."""
