"""Scenarios and programmes: planned before the book is simulated, and judged on the headline model's joint years.

`tasks/portfolio/simulate.py` hands them the years.
"""
