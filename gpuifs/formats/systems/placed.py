"""Lists and objects that know where they were written, as JSON and listings are parsed into."""

from collections.abc import Iterable, Sequence
from typing import Any

MAX_NESTING = 20
TOO_DEEP = f"brackets nest more than {MAX_NESTING} deep, which is the limit"


class PlacedList(list[Any]):
    """A list with the file and line at which it starts."""

    def __init__(self, items: Iterable[Any], place: str) -> None:
        super().__init__(items)
        self.place = place


class PlacedObject(dict[str, Any]):
    """Keys and their values, with the file and line at which they start."""

    def __init__(self, pairs: Iterable[tuple[str, Any]], place: str) -> None:
        super().__init__(pairs)
        self.place = place

    def list_under(self, keys: Sequence[str]) -> Any:
        """The first list that is under one of the keys, in any letter case. None if there is none."""
        for key, value in self.items():
            if key.lower() in keys and isinstance(value, list):
                return value
        return None
