"""What this process has learnt of its driver. It outlasts a device that is lost and opened again."""

import time
from dataclasses import dataclass, field

# Each recent loss makes the work this many times smaller, up to a few of them.
_SHRINK_PER_LOSS = 4
_MOST_LOSSES_HEEDED = 3
_RECENT_SECONDS = 600


@dataclass
class History:
    """The verdicts on the paths, and the times at which the device was lost."""

    passed_paths: set[str] = field(default_factory=set)
    """Those that have passed the self-test."""
    failed_paths: dict[str, str] = field(default_factory=dict)
    """Those that are given up, each with the reason."""
    is_told: bool = True
    """Whether the user has been warned of all those."""
    counts_primitives: bool | None = None
    """Whether the driver's count of drawn primitives can be trusted. None until it has been tried."""
    losses: list[float] = field(default_factory=list)

    @property
    def caution(self) -> int:
        """How many times smaller than usual work should be, since long work is what gets a device reset."""
        recent = sum(time.monotonic() - moment < _RECENT_SECONDS for moment in self.losses)
        return int(_SHRINK_PER_LOSS ** min(recent, _MOST_LOSSES_HEEDED))

    def note_loss(self) -> None:
        """Remember that the device has just been lost."""
        self.losses = [*self.losses[-_MOST_LOSSES_HEEDED:], time.monotonic()]

    def give_up(self, path: str, reason: str) -> None:
        """Use a path no more."""
        self.failed_paths[path] = reason
        self.is_told = False
