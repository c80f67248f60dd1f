"""Finds the best award. HiGHS chooses the offers; the quantities and the proof are exact arithmetic.

search.py    the entry point, and the rule that no awarded buyer pays over its price
problem.py   the market in whole numbers
highs.py     the mixed-integer model
dispatch.py  exact quantities for a choice of offers
bounds.py    which offers a price settles beyond doubt
proof.py     exact branch and bound over the offers left in doubt
"""
