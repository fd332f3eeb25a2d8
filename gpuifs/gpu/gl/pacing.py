"""Cuts work into slices of about 30 ms. This is the one place that sizes a dispatch or a draw.

Windows resets a driver that stays busy for 2 s, and some Linux drivers sooner. Yet tiny slices starve a fast
GPU. Devices differ a thousandfold, so the size is found by measuring.

A pass hands over its work as a row of *items*, such as work groups or instances, with an estimate of what
each *costs* at worst, in arithmetic operations. A *slice* is some neighbouring items. A *pace* is the cost
that one slice of a kind of work may have. It starts small. After each slice it moves to what would have taken
the target time, but it grows only by steps.

Where the cost is a worst case, as in a search that mostly ends early, cheap slices teach a pace that would be
too much for dear ones. So a ceiling from the tuning bounds every slice too.

How the work is cut depends on the clock, so a pass must give the same bytes however it is cut.
"""

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from gpuifs.expressions.exact import Floats
from gpuifs.gpu.gl.history import History
from gpuifs.gpu.gl.tuning import Tuning
from gpuifs.model.budget import Progress, ignore_progress

TARGET_SECONDS = 0.03
FIRST_OPERATIONS = 1 << 22
"""The first pace: about a millisecond on a software renderer."""
_GROWTH = 4
# A slice under this share of its pace is too short to time, so it is left in the queue.
_LEAST_TIMED_SHARE = 1 / _GROWTH
# OpenGL promises no more work groups than this in a dispatch.
_MAX_ITEMS = 65_535
# A script may go through formulas without end, and each is a new kind of work.
_KEPT_PACES = 512


@dataclass
class _Pace:
    """What is known of the speed of one kind of work."""

    operations: float
    least_seconds: float = 0.0
    """What a single item has been seen to take. No slice can be quicker."""

    def learn(self, items: int, cost: float, seconds: float, target: float) -> None:
        """Move the pace, after a slice of so many items and this cost has taken so long."""
        self.least_seconds = seconds if items == 1 else min(self.least_seconds, seconds)
        # If one item is slow by itself, a GPU may well do many more in the same time.
        target = max(target, 2 * self.least_seconds)
        self.operations = cost * min(target / max(seconds, 1e-9), _GROWTH)


class Pacer:
    """Runs work in slices. `wait` returns when the device has done all that it was given."""

    def __init__(self, wait: Callable[[], None], tuning: Tuning, history: History) -> None:
        self._wait = wait
        self._tuning = tuning
        self._history = history
        self._paces: dict[Hashable, _Pace] = {}
        self._queued_share = 0.0
        """The slices that have not been waited for, each as its share of its pace."""
        self.longest_seconds = 0.0
        """The longest that a slice has taken, for `gpuifs doctor`."""

    def run(
        self,
        kind: Hashable,
        costs: Floats,
        issue: Callable[[range], None],
        progress: Progress = ignore_progress,
        threads_per_item: int | None = None,
    ) -> None:
        """Call `issue` with each slice of the items that have these costs, and report after each.

        Work of one `kind` shares a pace. With `threads_per_item`, the ceiling always leaves room for enough
        items to fill the device, since fewer would take as long.
        """
        caution = self._history.caution
        pace = self._pace_of(kind, caution)
        ceiling = self._tuning.most_operations / caution
        if threads_per_item and len(costs):
            ceiling = max(ceiling, costs.max() * self._tuning.threads / threads_per_item)

        cost_before = np.append(0, np.cumsum(costs, dtype=float))
        start = 0
        while start < len(costs):
            allowed = min(pace.operations, ceiling)
            affordable = int(np.searchsorted(cost_before, cost_before[start] + allowed, side="right")) - 1
            items = range(start, min(max(affordable, start + 1), start + _MAX_ITEMS))
            cost = cost_before[items.stop] - cost_before[start]
            if cost < _LEAST_TIMED_SHARE * allowed:
                self._queue(issue, items, cost / allowed)
            else:
                pace.learn(len(items), cost, self._timed(issue, items), TARGET_SECONDS / caution)
            start = items.stop
            progress(start / len(costs))

    def _pace_of(self, kind: Hashable, caution: int) -> _Pace:
        if len(self._paces) > _KEPT_PACES:
            self._paces.clear()
        return self._paces.setdefault(kind, _Pace(FIRST_OPERATIONS / caution))

    def _queue(self, issue: Callable[[range], None], items: range, share: float) -> None:
        """Issue a short slice, and wait only once a whole slice's worth is queued."""
        issue(items)
        self._queued_share += share
        if self._queued_share >= 1:
            self._empty_queue()

    def _timed(self, issue: Callable[[range], None], items: range) -> float:
        """Issue a slice by itself, wait for it, and give its seconds."""
        if self._queued_share:
            self._empty_queue()
        start = time.perf_counter()
        issue(items)
        self._wait()
        seconds = time.perf_counter() - start
        self.longest_seconds = max(self.longest_seconds, seconds)
        return seconds

    def _empty_queue(self) -> None:
        self._wait()
        self._queued_share = 0.0
