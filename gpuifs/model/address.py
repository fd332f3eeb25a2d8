"""Reads and writes addresses as users type them.

221 names the piece f2(f2(f1(A))) of the attractor A, and 2(31) the point whose address repeats 31 for ever.
Users count maps from 1, and the code from 0.
"""

import re
from typing import NamedTuple

from gpuifs.errors import InputError, quoted

MAX_LENGTH = 100_000
"""The most characters in an address."""
# A longer number is no map's, and is refused without being converted.
_MAX_DIGITS = 9
# With up to this many maps, each digit is a map and no separator is needed.
_ONE_DIGIT_MAPS = 9
_SEPARATOR = r"[.,\s]"
_FORM = re.compile(r"([0-9.,\s]*)(?:\(([0-9.,\s]*)\))?")


class Address(NamedTuple):
    """A piece or a point of the attractor, as indices of maps with the outermost first."""

    prefix: tuple[int, ...]
    cycle: tuple[int, ...]
    """The maps that repeat for ever after the prefix. A piece has none."""


def address_parts(text: str) -> tuple[str, str]:
    """Check the form of an address, and split it into the text before the brackets and that inside them."""
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"an address has {len(text):,} characters; the limit is {MAX_LENGTH:,}", key="address"
        )
    match = _FORM.fullmatch(text.strip())
    # The last part that is there, the cycle or else the prefix, must name a map.
    if not match or not re.search("[0-9]", match[match.lastindex or 1]):
        raise InputError(
            f"{quoted(text)} is not an address; write map numbers such as 221, 2(31) or 12.3.10",
            key="address",
        )
    return match[1], match[2] or ""


def parse_address(text: str, map_count: int) -> Address:
    """Read an address in a system of so many maps.

    Each digit is a map, unless dots, commas or spaces separate the numbers.
    """
    parts = address_parts(text)
    if re.search(_SEPARATOR, text.strip()):
        prefix, cycle = (re.findall("[0-9]+", part) for part in parts)
    else:
        prefix, cycle = (_split_digits(part, map_count) for part in parts)
    return Address(
        prefix=tuple(_map_index(number, map_count) for number in prefix),
        cycle=tuple(_map_index(number, map_count) for number in cycle),
    )


def _split_digits(digits: str, map_count: int) -> list[str]:
    """Split digits with no separator into map numbers. Refuse them if they can be read in two ways."""
    could_be_one_map = 2 <= len(digits) <= _MAX_DIGITS and _ONE_DIGIT_MAPS < int(digits) <= map_count
    if not could_be_one_map:
        return list(digits)
    # There is no map 0, so these digits cannot each be a map.
    if "0" in digits:
        return [digits]
    raise InputError(
        f"with {map_count} maps the address {digits} is ambiguous; write {digits}. for map {digits}, "
        f"or {'.'.join(digits)}"
    )


def _map_index(number: str, map_count: int) -> int:
    """Turn a map's number, as typed, into its index. Refuse one that the system does not have."""
    if len(number) <= _MAX_DIGITS and 1 <= int(number) <= map_count:
        return int(number) - 1
    message = f"the address names map {quoted(number)}, but the maps are 1 to {map_count}"
    if map_count > _ONE_DIGIT_MAPS:
        message += "; separate the numbers with dots, as in 10.2.1"
    raise InputError(message)


def address_text(indices: tuple[int, ...], map_count: int) -> str:
    """Write a piece's address as a user would type it, with dots if a map's number may have two digits."""
    numbers = [str(index + 1) for index in indices]
    if map_count > _ONE_DIGIT_MAPS:
        return ".".join(numbers)
    return "".join(numbers)
