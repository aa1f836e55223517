"""Reinsurance terms, and what they make of simulated years."""

from commonshock.model.treaties.layered_total import heckman_meyers

__all__ = ["heckman_meyers"]
