"""Addresses: 221 names the piece f2(f2(f1(A))), and 2(31) the point whose address repeats 31 for ever."""

import re
from typing import NamedTuple

from gpuifs.errors import InputError, quoted

MAX_LENGTH = 100_000
_SEPARATOR = r"[.,\s]"
_FORM = re.compile(r"([0-9.,\s]*)(?:\(([0-9.,\s]*)\))?")


class Address(NamedTuple):
    """Indices of maps, from 0, outermost first. `cycle` repeats for ever, and is empty for a piece."""

    prefix: tuple[int, ...]
    cycle: tuple[int, ...]


def address_parts(text: str) -> tuple[str, str]:
    """The text before the brackets and inside them."""
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"an address has {len(text):,} characters; the limit is {MAX_LENGTH:,}", key="address"
        )
    match = _FORM.fullmatch(text.strip())
    if not match or not re.search("[0-9]", match[1] if match[2] is None else match[2]):
        raise InputError(
            f"{quoted(text)} is not an address; write map numbers such as 221, 2(31) or 12.3.10",
            key="address",
        )
    return match[1], match[2] or ""


def parse_address(text: str, map_count: int) -> Address:
    """Each digit is a map, unless dots, commas or spaces separate the numbers."""
    parts = address_parts(text)
    if re.search(_SEPARATOR, text.strip()):
        numbers = [re.findall("[0-9]+", part) for part in parts]
    else:
        numbers = [_unseparated(part, map_count) for part in parts]
    for number in numbers[0] + numbers[1]:
        if len(number) > 9 or not 1 <= int(number) <= map_count:
            hint = "; separate the numbers with dots, as in 10.2.1" if map_count > 9 else ""
            raise InputError(
                f"the address names map {quoted(number)}, but the maps are 1 to {map_count}{hint}"
            )
    prefix, cycle = (tuple(int(number) - 1 for number in part) for part in numbers)
    return Address(prefix, cycle)


def _unseparated(digits: str, map_count: int) -> list[str]:
    if not 2 <= len(digits) <= 9 or not 10 <= int(digits) <= map_count:
        return list(digits)
    if "0" in digits:
        return [digits]
    raise InputError(
        f"with {map_count} maps the address {digits} is ambiguous; write {digits}. for map {digits}, "
        f"or {'.'.join(digits)}"
    )


def address_text(indices: tuple[int, ...], map_count: int) -> str:
    return ("." if map_count > 9 else "").join(str(index + 1) for index in indices)
