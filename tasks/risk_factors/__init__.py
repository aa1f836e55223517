"""Dependence through risk factors, beside the common shocks.

The way in is `plan`. It takes the `members`, which are lines and other portfolios, and finds each one's `weights` from
its `priors`, its experts and the causes of its `claims`. The plan then reorders the joint years, and `tails` publishes
what those say.
"""
