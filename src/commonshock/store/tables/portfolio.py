"""The whole book: dependence, risk measures and capital."""
