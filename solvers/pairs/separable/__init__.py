"""Separable solutions of pair models: structures that keep their shape and grow as e^{λt}.

People fall into 2n classes: the men of each community, then the women. `equations` states the problem for
them. Where no rate depends on age it is algebraic (`ageless`); otherwise the singles are piecewise
polynomials in age (`aged`). `search` finds the solutions, `stability` tests them, and `solve` refines them.
"""
