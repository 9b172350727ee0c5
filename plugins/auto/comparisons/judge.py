"""Signs of slopes from comparisons that may tie, fail or be wrong."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import thalweg as tw

_NARROW = 1e-3
"""The spacing of a pair on a reliable oracle, as a share of the step: small, so that it sees only the slope."""
_WIDE = 0.2
"""The same when answers first disagree: a wider pair differs by more, which lifts it out of noise."""
_FLOOR = 0.01
"""The least to which it narrows again."""
_RESOLVED = 1e-13
"""A pair must differ by this share of x, or rounding would turn it."""
_WIDEST = 0.3
"""No point of a pair is further from its middle than this share of a variable's size."""
_TIE_WIDENINGS = (1.0, 8.0, 64.0, 4096.0)
_WRONG = 0.02
"""The chance of a wrong verdict that votes aim at."""
_MOST_LEAD = 6
_SPLIT = 0.07
"""The share of minority votes, beyond those of chance, at which the spacing holds steady."""
_PRIOR = 0.05
"""The rate of flips assumed at first, with the weight of ten answers."""
_SURE_LEAD = 10
"""The lead that a claim about the run's end needs, within twice as many votes. Chance gives it 1 time in 40."""


class _Tally(NamedTuple):
    total: int
    votes: int
    """The answers that were not ties."""

    @property
    def sign(self) -> int:
        return (self.total > 0) - (self.total < 0)

    @property
    def against(self) -> int:
        return (self.votes - abs(self.total)) // 2


def _tally(ask: Callable[[float], int], lead: int, most: int) -> _Tally:
    """Ask until one answer leads by `lead`.

    Each vote gets its own factor for its spacing, so that errors which repeat at a point still show.
    """
    total = votes = ties = 0
    while abs(total) < lead and votes < most and ties < lead:
        answer = ask(1 / (1 + 0.05 * (votes + ties)))
        total, votes, ties = total + answer, votes + abs(answer), ties + (not answer)
    return _Tally(total, votes)


class Judge:
    """One run's knowledge of how far its signs can be trusted. The parts share it."""

    def __init__(self) -> None:
        self.flips = False
        """Whether two answers to one question have ever disagreed."""
        self.remeasures = False
        """Whether the direction answers a rejected step with a new measurement."""
        self.wary = False
        """Whether steps are so short that a kink may be the cause, and not a minimum."""
        self.reversals = 0
        """How often the gradient has turned right about over such a step, as it does across a kink."""
        self.way_down: tw.Array | None = None
        """A move that the stop found to be downhill, for the direction to take."""
        self._spacing = _NARROW
        """Half the distance between the points of a pair, as a share of the direction asked about."""
        self._lead = 1
        self._questions = 0
        self._credit = 0.0
        self._tied = self._told = 0
        """Since the last review: the slopes that tied at first, and all that were told."""
        self._easy_wrong = self._easy = 0
        self._chance = _PRIOR

    def begin(self, run: tw.Run) -> None:
        """Take the variables' sizes from the start."""
        self._start, size = run.x, np.abs(run.x)
        self._typical = np.where(size > 1e-8 * size.max(), size, 1.0)
        room = np.full(run.n, math.inf) if run.bounds is None else run.bounds[1] - run.bounds[0]
        self.fixed: np.ndarray = room <= _RESOLVED * size
        self._room = np.where(self.fixed, math.inf, room)

    def sizes(self, x: tw.Array) -> tw.Array:
        """The scale of each variable near x: no more than its bounds leave it."""
        sizes: tw.Array = np.minimum(np.maximum(np.abs(x), self._typical), self._room)
        return sizes

    def relative(self, x: tw.Array, move: tw.Array) -> float:
        """The largest share of its size by which `move` changes a variable."""
        return float((np.abs(move) / self.sizes(x)).max())

    def travel(self, x: tw.Array) -> float:
        """How far x is from the start, relative to its size, and at most 1."""
        return min(self.relative(x, x - self._start), 1.0)

    @property
    def widened(self) -> bool:
        """Whether imprecision has forced the pairs apart."""
        return self._spacing > self._least_spacing

    @property
    def _least_spacing(self) -> float:
        return _FLOOR if self.flips else _NARROW

    def order(self, run: tw.Run, x: tw.Array, y: tw.Array, *, sure: bool = False) -> int:
        """The sign of f(x) - f(y), by vote if answers can flip. With `sure`, a close vote gives 0."""
        lead = max(_SURE_LEAD * self.flips, 3) if sure else self._lead + self.flips
        tally = _tally(lambda _: run.compare(x, y, fresh=self.flips), lead, 4 * lead)
        return 0 if sure and abs(tally.total) < lead else tally.sign

    def slope(self, run: tw.Run, x: tw.Array, along: tw.Array) -> int:
        """The sign of the slope at x, from a pair of points either side of it. 0 if no pair tells."""
        size = self.relative(x, along)
        if not 0 < size < math.inf:
            return 0
        least = _RESOLVED / float((np.abs(along) / np.maximum(np.abs(x), 1e-6 * self.sizes(x))).max())
        for widening in _TIE_WIDENINGS:
            h = min(max(self._spacing, least) * widening, _WIDEST / size)
            if sign := self._vote(run, x, h * along):
                self._told += 1
                self._tied += widening > 1
                return sign
            if h == _WIDEST / size:
                break
        return 0

    def outward(self, run: tw.Run, way: tw.Array, i: int) -> int | None:
        """The sign of the slope away from `run.x`, on a move `way` along axis i. None if the votes are split."""
        by_pairs = bool(run.offers & {"compare", "value"})

        def ask(share: float) -> int:
            if by_pairs:
                return run.compare(run.x + share * way, run.x + share / 3 * way)
            return run.partial_sign(run.x + share * way, i) * (1 if way[i] > 0 else -1)

        # Pairs have been checked for flips all through the run, but partial signs have not.
        lead = _SURE_LEAD if self.flips or not by_pairs else 2
        tally = _tally(ask, lead, 2 * lead)
        self._heed(run, tally)
        return tally.sign if abs(tally.total) >= lead or not tally.votes else None

    def review(self, run: tw.Run) -> None:
        """Between iterations, fit the spacing to the ties, and the number of votes to the flips."""
        if self._tied > 0.25 * self._told:
            self._spacing *= 4
            run.note("widened", spacing=self._spacing, tied=self._tied, slopes=self._told)
        elif self._tied <= 0.05 * self._told and not self.flips:
            self._spacing = max(self._spacing / 2, _NARROW)
        self._tied = self._told = 0
        if self.flips:
            self._chance = self._measure_chance(run)
            odds = max(self._chance, 0.03) / (1 - self._chance)
            lead = min(max(math.ceil(math.log(_WRONG) / math.log(odds)), 2), _MOST_LEAD)
            if lead != self._lead:
                self._lead = lead
                run.note("votes", lead=lead, flip_rate=self._chance)

    def rescale(self, factor: float) -> None:
        """The directions have been scaled by `factor`. A spacing that imprecision forced keeps its length."""
        if self.widened:
            self._spacing = min(max(self._spacing / factor, self._least_spacing), 1e15)

    def narrow(self) -> None:
        """Forget the spacing, because the directions are new."""
        self._spacing = self._least_spacing

    def distrust(self) -> None:
        """A contradiction arose. Repeat the next questions, and narrow the pairs in case they were biased."""
        self._credit += 2
        self._spacing = max(self._spacing / 4, self._least_spacing)

    def _measure_chance(self, run: tw.Run) -> float:
        """The rate of flips on the easiest question there is: whether x beats the start."""
        answers = [run.compare(run.x, self._start, fresh=True) for _ in range(3 if self._easy < 60 else 1)]
        self._easy_wrong += answers.count(1)
        self._easy += len(answers) - answers.count(0)
        return min((self._easy_wrong + 10 * _PRIOR) / (self._easy + 10), 0.4)

    def _vote(self, run: tw.Run, x: tw.Array, half: tw.Array) -> int:
        lead = self._lead
        if not self.flips:
            # Repeats start frequent and grow rare as the oracle earns trust.
            self._questions += 1
            self._credit += 0.02 + 5 / (self._questions + 15)
            if self._credit >= 1:
                self._credit, lead = self._credit - 1, 2
        tally = _tally(lambda share: run.compare(*_pair(run, x, share * half)), lead, 4 * lead - 1)
        if self.flips:
            # Wider pairs cure split votes, but not the share of them that strikes easy questions too.
            excess = tally.against - (self._chance + _SPLIT) * tally.votes
            factor = math.exp(excess / (self._lead - 1))
            if factor < 1 or self.relative(x, half) < 0.99 * _WIDEST:
                self._spacing = max(self._spacing * factor, _FLOOR)
        self._heed(run, tally)
        return tally.sign

    def _heed(self, run: tw.Run, tally: _Tally) -> None:
        if tally.against and not self.flips:
            self.flips, self._lead = True, 2
            self._spacing = max(self._spacing, _WIDE)
            run.note("votes", lead=2, flip_rate=None)


def _pair(run: tw.Run, x: tw.Array, half: tw.Array) -> tuple[tw.Array, tw.Array]:
    """x ± half, slid into the bounds. Clipping would turn the pair, and so change the question."""
    if run.bounds is not None:
        reach = np.abs(half)
        x = x.clip(run.bounds[0] + reach, run.bounds[1] - reach)
    return x + half, x - half
