"""Negative log likelihoods that are estimated by simulating the model. The data are made up."""

import math

import numpy as np

import thalweg as tw


class Psychometric:
    """An observer says whether a line tilts to the right, and on some trials lapses into a guess.

    The variables are the bias and the sensory noise, in degrees, and the lapse rate. The estimate is inverse
    binomial sampling (van Opheusden, Acerbi and Ma, 2020): if the simulated observer first gives a trial's
    recorded answer at attempt K, then 1 + 1/2 + ... + 1/(K - 1) has the mean -log p.
    """

    start: tuple[float, ...] = (0.0, 5.0, 0.2)
    bounds: tuple[tuple[float, float], ...] = ((-10.0, 10.0), (0.2, 15.0), (0.005, 0.5))
    minimizer: tuple[float, ...] = (1.067658, 2.419612, 0.07373085)

    _tilts = np.array([-12.0, -8.0, -4.0, -2.0, 0.0, 2.0, 4.0, 8.0, 12.0])
    _trials = 40
    _right = np.array([1, 2, 2, 6, 12, 27, 34, 38, 39])
    _said_right = np.arange(_trials) < _right[:, None]

    def _probabilities(self, x: tw.Array) -> tw.Array:
        """Of each trial's recorded answer."""
        from scipy.special import ndtr

        bias, noise, lapse = x
        right = (lapse / 2 + (1 - lapse) * ndtr((self._tilts - bias) / noise))[:, None]
        return np.where(self._said_right, right, 1 - right)

    def draw(self, x: tw.Array, rng: np.random.Generator) -> float:
        from scipy.special import digamma

        p = self._probabilities(x)
        attempts = 1 + np.floor(rng.standard_exponential(p.shape) / -np.log1p(-p))
        return float((digamma(attempts) + np.euler_gamma).sum())

    def mean(self, x: tw.Array) -> float:
        return -float(np.log(self._probabilities(x)).sum())


class Synthetic:
    """A drug's concentration in the blood after an oral dose, in a model with one compartment.

    The variables are the absorption rate (1/h), the clearance (L/h), the volume (L) and the assay's relative
    error. The estimate is a synthetic likelihood (Wood, 2010): the density of the observed log concentrations
    under a normal distribution fitted to simulated patients. Theirs are normal, so Wishart moments give its mean.
    """

    start: tuple[float, ...] = (1.0, 4.0, 50.0, 0.4)
    bounds: tuple[tuple[float, float], ...] = ((0.3, 5.0), (0.5, 10.0), (10.0, 100.0), (0.03, 1.0))
    minimizer: tuple[float, ...] = (1.500842, 2.678598, 30.73273, 0.11849)

    _dose = 320.0  # mg
    _hours = np.array([0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 12.0, 24.0])
    _observed = np.log([2.9, 6.3, 7.1, 9.4, 7.2, 6.1, 3.5, 1.4])  # mg/L
    _patients = 40
    _uptake_spread = 0.2
    """The standard deviation, between patients, of the log of the fraction absorbed."""

    def _misfit(self, x: tw.Array) -> tw.Array:
        from scipy.special import exprel

        absorption, clearance, volume, _ = x
        elimination, t = clearance / volume, self._hours
        absorbed = self._dose / volume * absorption * t * exprel((elimination - absorption) * t)
        return np.asarray(self._observed - np.log(absorbed) + elimination * t)

    def draw(self, x: tw.Array, rng: np.random.Generator) -> float:
        normal = rng.standard_normal((self._patients, len(self._hours) + 1))
        deviations = self._uptake_spread * normal[:, :1] + x[3] * normal[:, 1:]
        center = deviations.mean(axis=0)
        covariance = (deviations - center).T @ (deviations - center) / (self._patients - 1)
        return self._cost(*_normal_terms(covariance, self._misfit(x) - center))

    def mean(self, x: tw.Array) -> float:
        from scipy.special import digamma

        m, d = self._patients, len(self._hours)
        log_det, distance = _normal_terms(self._uptake_spread**2 + x[3] ** 2 * np.eye(d), self._misfit(x))
        log_det += (digamma((m - 1 - np.arange(d)) / 2) + math.log(2 / (m - 1))).sum()
        return self._cost(log_det, (m - 1) / (m - d - 2) * (distance + d / m))

    def _cost(self, log_det: float, distance: float) -> float:
        return float(len(self._hours) * math.log(2 * math.pi) + log_det + distance) / 2


def _normal_terms(covariance: tw.Array, residual: tw.Array) -> tuple[float, float]:
    """The log determinant and the squared Mahalanobis distance."""
    try:
        return np.linalg.slogdet(covariance)[1], float(residual @ np.linalg.solve(covariance, residual))
    except np.linalg.LinAlgError:
        return math.nan, math.nan
