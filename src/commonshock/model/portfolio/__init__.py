"""The whole book: lines that share shocks, their joint years, and the capital that they need."""
