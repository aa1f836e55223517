"""Findings: what a run noticed, in words for the actuary who relies on it.

Each code is declared once, as a class in the module of its subject. The class has the code's level and rank, its typed
fields, and the wording and remedy that make up its message. Whoever notices something builds that class, and whoever
needs to know reads its fields, never its English. `catalogue` gathers all the codes, for ranking and for the manual.

To add one, declare it in the module of its subject, as `declaration.Finding` shows, and run `make docs`.
"""

from commonshock.findings.declaration import LEVELS, Finding, Level, Rank, gravest_first

__all__ = ["LEVELS", "Finding", "Level", "Rank", "gravest_first"]
