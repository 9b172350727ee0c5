"""The stage for noisy values: a trust-region method on a Bayesian regression of all the values nearby."""
