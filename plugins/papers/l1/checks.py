"""The support method's postconditions, tested on a log. The certificate is summed afresh, as its definition reads."""

import math

import numpy as np

import thalweg as tw
from thalweg.plugins.checks.postconditions.cursor import LogCursor
from thalweg.plugins.checks.postconditions.reading import Reading
from thalweg.plugins.papers.l1.rows import Data, dense, design

_SLACK = 1e-9
_DRIFT = 1e-7
OPTIMAL = "The support is optimal."


def _scale(data: Data, x: tw.Array) -> float:
    """The size of the terms that cancel in f(x), of which its rounding is a fraction."""
    return float(data["weights"] @ (abs(design(data)) @ np.abs(x) + np.abs(data["b"])))


def reread_gap(cursor: LogCursor, tol: float) -> Reading:
    end, data = cursor.audit.finished, cursor.audit.data
    if end is None or end.fun is None or "gap" not in end.info:
        return None, "only the last gap is certified"
    gap, limit = min(end.info["gap"], end.fun), tol * min(end.fun, 1.0)
    figures = f"the gap is {gap:.6g}, against a limit of {limit:.6g}"
    if gap <= limit + _SLACK * (end.fun if data is None else _scale(data, end.x)):
        return True, figures
    return (
        (None, f"{figures}, and only the data can tell if that is rounding")
        if data is None
        else (False, figures)
    )


class MonotoneProgress(tw.Check):
    """The violation never rises, nor f once x is feasible, and no bound f - β is above the final value."""

    name = "l1-progress"

    def __init__(self) -> None:
        self._last: tuple[float, int] | None = None
        self._floor = (-math.inf, 0)
        self._first = 0.0
        self._rise = (0.0, 0, 0)
        self._violation: tuple[float, int] | None = None

    def _value(self, fun: float, line: int) -> None:
        if self._last is None and self._violation and fun == math.inf:
            return  # x is not yet feasible.
        if self._last is None:
            self._first = fun
        elif not (rise := fun - self._last[0]) <= self._rise[0]:
            self._rise = (math.inf if math.isnan(rise) else rise), self._last[1], line
        self._last = fun, line

    def observe(self, audit: tw.Audit, event: tw.Event) -> None:
        if isinstance(event, tw.Iteration) and event.fun is not None:
            self._value(event.fun, event.line)
        elif isinstance(event, tw.Note) and event.event == "support":
            self._value(event.fields["fun"], event.line)
            self._floor = max(self._floor, (event.fields["fun"] - event.fields["beta"], event.line))
        elif isinstance(event, tw.Note) and event.event == "feasibility":
            (before, line), now = self._violation or (1.0, event.line), float(event.fields["violation"])
            if not now <= before + _DRIFT:
                audit.error(f"The violation rose from {before:.6g} to {now:.6g}.", line, event.line)
            self._violation = now, event.line

    def finish(self, audit: tw.Audit) -> None:
        if self._last is None:
            if self._violation:
                return
            audit.skip("The log holds no iteration.")
        if (end := audit.finished) and end.fun is not None:
            self._value(end.fun, end.line)
        slack = _DRIFT * abs(self._first)
        if end and audit.data is not None:
            slack += _SLACK * _scale(audit.data, end.x)
        if self._rise[0] > slack:
            audit.error(f"f rose by {self._rise[0]:.6g}, and this method only lowers it.", *self._rise[1:])
        (floor, line), (fun, last) = self._floor, self._last
        if floor > fun + slack:
            audit.error(
                f"β promised that f is at least {floor!r} everywhere, yet it reached {fun!r}.", line, last
            )


class Certificate(tw.Check):
    """The point is feasible, `fun` is its value, and the multipliers prove the gap."""

    name = "l1-certificate"

    def finish(self, audit: tw.Audit) -> None:
        end, data = audit.finished, audit.data
        if end is None:
            audit.skip("The run did not end, or its method began again when it was resumed.")
        if not (end.success or end.fun is not None or end.info.keys() & {"dual", "gap"}):
            audit.skip("The run found no feasible point, so it gave no certificate.")
        if data is None:
            audit.skip("The log holds only a digest of the data. Pass the data with --data.")
        try:
            u, v, z = (
                np.array(end.info["dual"][k], dtype=float) for k in ("residuals", "constraints", "bounds")
            )
            gap = float(end.info["gap"])
            whole = (u.shape, v.shape, z.shape) == (data["b"].shape, data["lower"].shape, end.x.shape)
        except (KeyError, TypeError, ValueError):
            whole = False
        if not whole:
            audit.error("The result lacks its gap, or a multiplier for each row and variable.", end.line)
            return
        with np.errstate(all="ignore"):
            for fault in _primal(data, end.x) + _dual(data, u, v, z) + _values(data, end, (u, v, z), gap):
                audit.error(fault, end.line)


def _primal(data: Data, x: tw.Array) -> list[str]:
    faults = []
    # A coordinate that is 0 but for rounding has the error of the others, in the units of its column.
    columns = dense(abs(design(data)).max(axis=0)).ravel()
    reach = np.where(columns > 0, (columns @ np.abs(x) + np.abs(data["b"]).max()) / columns, np.abs(x).max())
    slack = np.abs(data["G"]) @ (_DRIFT * np.abs(x) + 1e-12 * reach)
    for what, activity, lower, upper, room in (
        ("Constraint row", data["G"] @ x, data["lower"], data["upper"], slack),
        ("Variable", x, data["x_lower"], data["x_upper"], 0.0),
    ):
        for i in np.flatnonzero(~((lower - room <= activity) & (activity <= upper + room)))[:1]:
            faults.append(f"{what} {i} is {activity[i]:.12g}, outside [{lower[i]:.12g}, {upper[i]:.12g}].")
    return faults


def _dual(data: Data, u: tw.Array, v: tw.Array, z: tw.Array) -> list[str]:
    a, g, w = design(data), data["G"], data["weights"]
    faults = [
        f"The multiplier of row {i} is {u[i]:.12g}, beyond its weight {w[i]:.12g}."
        for i in np.flatnonzero(~(np.abs(u) <= w * (1 + _SLACK)))[:1]
    ]
    balance = a.T @ u + g.T @ v + z
    size = abs(a).T @ w + np.abs(g).T @ np.abs(v) + np.abs(z)
    # A constraint's multiplier may be rounding alone, at the size that the other columns give it.
    units = np.where(g != 0, size / np.abs(g), 0.0).max(axis=1, initial=0.0)
    room = _DRIFT * size + 1e-13 * (np.abs(g).T @ units)
    for j in np.flatnonzero(~(np.abs(balance) <= room) | ~np.isfinite(balance))[:1]:
        faults.append(
            f"Aᵀu + Gᵀv + z must be 0, but is {balance[j]:.6g} in column {j}, of size {size[j]:.3g}."
        )
    return faults


def _values(data: Data, end: tw.RunFinished, dual: tuple[tw.Array, ...], gap: float) -> list[str]:
    (u, v, z), x, faults = dual, end.x, []
    fun, scale = float(data["weights"] @ np.abs(design(data) @ x - data["b"])), _scale(data, x)
    if end.fun is None or not abs(end.fun - fun) <= _SLACK * fun + 1e-13 * scale:
        faults.append(f"The result's value is {end.fun!r}, but the data give {fun!r} at its point.")
    floor = -float(u @ data["b"])
    for pull, lower, upper in ((v, data["lower"], data["upper"]), (z, data["x_lower"], data["x_upper"])):
        floor -= float(pull @ np.where(pull > 0, upper, np.where(pull < 0, lower, 0.0)))
    slack = _SLACK * (scale + float(np.abs(v) @ np.abs(data["G"]) @ np.abs(x) + np.abs(z) @ np.abs(x)))
    if not fun - floor <= gap + slack:
        faults.append(f"The result claims a gap of {gap:.6g}, but its multipliers prove {fun - floor:.6g}.")
    elif end.message.startswith(OPTIMAL) and not gap <= 100 * slack:
        faults.append(f"The support is called optimal, but the gap is {gap:.6g}.")
    return faults
