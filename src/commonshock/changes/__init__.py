"""Differences between versions, as data. Whoever shows them chooses the words."""
