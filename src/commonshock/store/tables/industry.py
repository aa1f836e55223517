"""Meyers's industry study."""
