"""Numerical tools that know nothing of insurance.

`arrays` names the array types. `roots` solves a rising equation. `score_table` makes a quantile function quick to
look up. `streams` gives each block of work its own random numbers, so that no result depends on the threads.

Throughout the model a "score" is a standard normal value that stands for the probability Φ(score). Unlike a
probability, it keeps its digits in both tails.
"""
