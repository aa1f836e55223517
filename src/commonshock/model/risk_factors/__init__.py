"""Dependence through risk factors, after SCOR."""
