"""Meyers's study of a shock that a whole industry shares."""
