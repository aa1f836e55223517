"""Reinsurance terms, and what they make of simulated years."""
