"""Populations of men, women and couples: what the kinds `two_sex` and `communities` share."""
