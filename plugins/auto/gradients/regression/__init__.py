"""The stage for noisy gradients: a trust-region method on one regression of all the values and gradients nearby."""
