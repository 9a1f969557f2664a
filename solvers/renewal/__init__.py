"""Populations of one sex, structured by one variable x that is age or size:

    ∂u/∂t + ∂(b·u)/∂x = −c·u,        b·u = ∫ β·u dx at the x of birth,        N = ∫ w·u dx,

equation (3) of Gwiazda, Kropielnicka and Marciniak-Czochra. For age, the speed b is 1.
"""
