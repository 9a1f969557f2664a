"""A pair model in time, by cohorts that move along characteristics with one step h for time and every age.

A step is half a step of marriages, a step of ageing, deaths, divorces and births, and half a step of
marriages. Every part is symmetric in time and keeps masses positive, so the error is a series in h².
"""
