"""The cost of one episode of a feedback loop with a noisy sensor. Both boxes hold unstable gains too."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import thalweg as tw


class _Loop:
    """A linear loop with a quadratic cost, driven by a fixed task and by independent standard normal numbers.

    The mean cost is therefore that of the task alone plus that of a unit impulse in each random number alone.
    An episode takes floats or arrays, so that one pass gives all these terms.
    """

    steps: int
    sources: int
    """How many random numbers each step takes."""

    def _episode(self, gains: Sequence[float], task: Any, noise: Any) -> Any:
        raise NotImplementedError

    def draw(self, x: tw.Array, rng: np.random.Generator) -> float:
        return self._cost(x, 1.0, rng.standard_normal((self.steps, self.sources)).tolist())

    def mean(self, x: tw.Array) -> float:
        impulses = np.eye(1 + self.steps * self.sources)
        return self._cost(x, impulses[0], impulses[1:].reshape(self.steps, self.sources, -1))

    def _cost(self, x: tw.Array, task: Any, noise: Any) -> float:
        try:
            return float(np.sum(self._episode(x.tolist(), task, noise))) / self.steps
        except ZeroDivisionError:
            return np.nan


class Pid(_Loop):
    """A PID controller raises an oven's temperature by 2 K, against drafts, and holds it for ten minutes.

    The variables are the gain (% of power per K) and the integral and derivative times (s). The cost is the mean
    squared error (K²) plus a charge for each change of power.
    """

    steps, sources = 120, 2
    start: tuple[float, ...] = (1.0, 300.0, 5.0)
    bounds: tuple[tuple[float, float], ...] = ((0.1, 15.0), (20.0, 1000.0), (0.0, 60.0))
    minimizer: tuple[float, ...] = (4.88911, 316.5194, 5.538981)

    def _episode(self, gains: Sequence[float], task: Any, noise: Any) -> Any:
        gain, integral_time, derivative_time = gains
        dt, heater_lag, oven_lag, draft_lag, filter_lag = 5.0, 30.0, 120.0, 100.0, 10.0  # s
        kelvin_per_percent, gust_size, sensor_error, move_charge = 1.0, 0.6, 0.2, 0.01
        target = 2.0 * task
        heat = temperature = draft = filtered = integral = cost = 0.0
        powers = [0.0] * 3  # A dead time of three steps.
        for gust, glitch in noise:
            reading = temperature + sensor_error * glitch
            slope = (reading - filtered) / filter_lag
            filtered = filtered + dt * slope
            integral = integral + dt * (target - reading)
            power = gain * (target - reading + integral / integral_time - derivative_time * slope)
            move = power - powers[-1]
            powers.append(power)
            draft = draft * (1 - dt / draft_lag) + gust_size * gust
            heat = heat + dt / heater_lag * (kelvin_per_percent * powers.pop(0) - heat)
            temperature = temperature + dt / oven_lag * (heat + draft - temperature)
            error = target - temperature
            cost = cost + error * error + move_charge * move * move
        return cost


class StateFeedback(_Loop):
    """A cart balances a pole for four seconds, from a tilt of 0.1 rad and against random pushes.

    The dynamics are linearized about the upright. The variables are the gains from the measured position (N/m),
    velocity (N s/m), angle (N/rad) and angular velocity (N s/rad) to the force. The cost is quadratic.
    """

    steps, sources = 100, 5
    start: tuple[float, ...] = (1.0, 2.0, 30.0, 8.0)
    bounds: tuple[tuple[float, float], ...] = ((0.0, 20.0), (0.0, 20.0), (10.0, 100.0), (1.0, 20.0))
    minimizer: tuple[float, ...] = (3.82641, 1.967526, 45.82513, 4.635026)

    def _episode(self, gains: Sequence[float], task: Any, noise: Any) -> Any:
        k1, k2, k3, k4 = gains
        dt, cart, bob, length, gravity = 0.04, 1.0, 0.2, 0.6, 9.81  # s, kg, kg, m, m/s²
        position = velocity = spin = cost = 0.0
        angle = 0.1 * task
        for push, e1, e2, e3, e4 in noise:
            force = k1 * (position + 0.01 * e1) + k2 * (velocity + 0.1 * e2)
            force = force + k3 * (angle + 0.01 * e3) + k4 * (spin + 0.1 * e4)
            acceleration = (force + push - bob * gravity * angle) / cart
            velocity = velocity + dt * acceleration
            spin = spin + dt * (gravity * angle - acceleration) / length
            position = position + dt * velocity
            angle = angle + dt * spin
            cost = cost + 10 * position * position + 100 * angle * angle + 0.1 * force * force
        return cost
