"""The Escalator Boxcar Train at a fixed step, as Gwiazda, Kropielnicka and Marciniak-Czochra state it.

Cohorts are point masses that obey ODEs, and each step opens a new one for the newborn. The scheme is of
first order in the flat distance, and of second order in the totals.
"""
