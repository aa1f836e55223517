"""The risk factor model."""
