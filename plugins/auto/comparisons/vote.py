"""Signs of slopes from comparisons that may tie, fail or be wrong."""

import math
from collections.abc import Callable
from typing import NamedTuple

import attrs
import numpy as np

import thalweg as tw
from thalweg.plugins.auto.comparisons import thresholds as th
from thalweg.plugins.auto.comparisons.shared import Sizes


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
    """Ask until one answer leads by `lead`. Each vote is given its own factor for its spacing."""
    total = votes = ties = 0
    while abs(total) < lead and votes < most and ties < lead:
        answer = ask(1 / (1 + th.STAGGER * (votes + ties)))
        total, votes, ties = total + answer, votes + abs(answer), ties + (not answer)
    return _Tally(total, votes)


@attrs.define
class _FlipRate:
    """The rate of wrong answers to the easiest query there is: whether x beats the start."""

    wrong: int = 0
    answers: int = 0

    @property
    def rate(self) -> float:
        prior = th.PRIOR_WEIGHT * th.PRIOR_FLIP_RATE
        return min((self.wrong + prior) / (self.answers + th.PRIOR_WEIGHT), th.MOST_FLIP_RATE)

    @property
    def lead(self) -> int:
        """The lead at which a vote is wrong seldom enough (the gambler's ruin)."""
        odds = max(self.rate, th.LEAST_FLIP_RATE) / (1 - self.rate)
        return min(max(math.ceil(math.log(th.WRONG) / math.log(odds)), th.LEAST_LEAD), th.MOST_LEAD)

    def measure(self, run: tw.Run) -> None:
        count = th.CALIBRATION_VOTES if self.answers < th.CALIBRATION else 1
        answers = [run.compare(run.x, Sizes.of(run).start, fresh=True) for _ in range(count)]
        self.wrong += answers.count(1)
        self.answers += count - answers.count(0)


@attrs.define
class MajorityVote:
    """Answers a query with as many comparisons, as far apart, as the oracle has shown that it needs."""

    flips: bool = False
    """Whether two answers to one query have ever disagreed."""
    _flip_rate: _FlipRate = attrs.Factory(_FlipRate)
    _lead: int = 1
    _spacing: float = th.NARROW
    """Half the distance between the points of a pair, as a fraction of the direction asked about."""
    _queries: int = 0
    _repeats_due: float = 0.0
    _slopes: int = 0
    """The slopes whose sign was found since the last review."""
    _tied: int = 0
    """Those of them that tied at first."""

    @property
    def widened(self) -> bool:
        """Whether imprecision has forced the pairs apart."""
        return self._spacing > self._least_spacing

    @property
    def _least_spacing(self) -> float:
        return th.NARROWEST_UNRELIABLE if self.flips else th.NARROW

    def order(self, run: tw.Run, x: tw.Array, y: tw.Array, *, sure: bool = False) -> int:
        """The sign of f(x) - f(y), by vote if answers can flip. With `sure`, a close vote gives 0."""
        lead = self._lead + self.flips
        if sure:
            lead = th.SURE_LEAD if self.flips else th.SURE_LEAD_RELIABLE
        tally = _tally(lambda _: run.compare(x, y, fresh=self.flips), lead, th.VOTES_PER_LEAD * lead)
        return 0 if sure and abs(tally.total) < lead else tally.sign

    def slope(self, run: tw.Run, x: tw.Array, along: tw.Array) -> int:
        """The sign of the slope at x, from a pair of points either side of it. 0 if no pair tells."""
        sizes = Sizes.of(run)
        size = sizes.relative(x, along)
        if not 0 < size < math.inf:
            return 0
        least = th.RESOLVED / float((np.abs(along) / np.maximum(np.abs(x), th.NEAR_ZERO * sizes.at(x))).max())
        for widening in th.TIE_WIDENINGS:
            h = min(max(self._spacing, least) * widening, th.WIDEST / size)
            if sign := self._vote(run, x, h * along):
                self._slopes += 1
                self._tied += widening > 1
                return sign
            if h == th.WIDEST / size:
                break
        return 0

    def outward(self, run: tw.Run, way: tw.Array) -> int | None:
        """The sign of the slope away from `run.x` along `way`. None if the votes are split.

        With partial signs alone, `way` must lie along an axis.
        """
        by_pairs, i = compares(run), int(np.abs(way).argmax())

        def ask(factor: float) -> int:
            if by_pairs:
                return run.compare(run.x + factor * way, run.x + factor / 3 * way)
            return run.partial_sign(run.x + factor * way, i) * (1 if way[i] > 0 else -1)

        # Pairs have been checked for flips all through the run, but partial signs have not.
        lead = th.SURE_LEAD if self.flips or not by_pairs else th.LEAST_LEAD
        tally = _tally(ask, lead, 2 * lead)
        self._heed(run, tally)
        return tally.sign if abs(tally.total) >= lead or not tally.votes else None

    def review(self, run: tw.Run) -> None:
        """Between iterations, fit the spacing to the ties, and the number of votes to the flips."""
        if self._tied > th.MANY_TIES * self._slopes:
            self._spacing *= th.RESPACE
            run.note("widened", spacing=self._spacing, tied=self._tied, slopes=self._slopes)
        elif self._tied <= th.FEW_TIES * self._slopes and not self.flips:
            self._spacing = max(self._spacing / 2, th.NARROW)
        self._tied = self._slopes = 0
        if self.flips:
            self._flip_rate.measure(run)
            if self._flip_rate.lead != self._lead:
                self._lead = self._flip_rate.lead
                run.note("votes", lead=self._lead, flip_rate=self._flip_rate.rate)

    def rescale(self, factor: float) -> None:
        """The directions have been scaled by `factor`. A spacing that imprecision forced keeps its length."""
        if self.widened:
            self._spacing = min(max(self._spacing / factor, self._least_spacing), th.MOST_SPACING)

    def narrow(self) -> None:
        """Forget the spacing, because the directions are new."""
        self._spacing = self._least_spacing

    def distrust(self) -> None:
        """A contradiction arose. Repeat the next queries, and narrow the pairs in case they were biased."""
        self._repeats_due += th.REPEATS_AFTER_CONTRADICTION
        self._spacing = max(self._spacing / th.RESPACE, self._least_spacing)

    def _vote(self, run: tw.Run, x: tw.Array, half: tw.Array) -> int:
        lead = self._lead
        if not self.flips:
            self._queries += 1
            self._repeats_due += th.REPEAT_RATE + th.EARLY_REPEATS / (self._queries + th.EARLY_QUERIES)
            if self._repeats_due >= 1:
                self._repeats_due, lead = self._repeats_due - 1, th.LEAST_LEAD
        most = th.VOTES_PER_LEAD * lead - 1  # Odd, so that there is a majority.
        tally = _tally(lambda factor: run.compare(*_pair(run, x, factor * half)), lead, most)
        if self.flips:
            # Wider pairs cure split votes, but not the fraction of them that strikes easy queries too.
            excess = tally.against - (self._flip_rate.rate + th.SPLIT) * tally.votes
            factor = math.exp(excess / (self._lead - 1))
            if factor < 1 or Sizes.of(run).relative(x, half) < th.NEARLY_WIDEST:
                self._spacing = max(self._spacing * factor, th.NARROWEST_UNRELIABLE)
        self._heed(run, tally)
        return tally.sign

    def _heed(self, run: tw.Run, tally: _Tally) -> None:
        if tally.against and not self.flips:
            self.flips, self._lead = True, th.LEAST_LEAD
            self._spacing = max(self._spacing, th.WIDE)
            run.note("votes", lead=self._lead, flip_rate=None)


def compares(run: tw.Run) -> bool:
    """Whether any two points can be compared."""
    return bool(run.offers & {"compare", "value"})


def _pair(run: tw.Run, x: tw.Array, half: tw.Array) -> tuple[tw.Array, tw.Array]:
    """x ± half, slid into the bounds. Clipping would turn the pair, and so change the query."""
    if run.bounds is not None:
        reach = np.abs(half)
        x = x.clip(run.bounds[0] + reach, run.bounds[1] - reach)
    return x + half, x - half
