"""Finds a column by what a user calls it, and lists those to choose from."""

from owclib import _checks
from owclib.io._columns import Column, folded, role, split_name
from owclib.io._files import quoted

Key = str | int


def listed(columns: list[Column]) -> str:
    """The first few columns, as an argument would name them."""
    names = [quoted(c.name) if c.name[:1].strip(":") else str(c.index or 0) for c in columns]
    if len(set(names)) < len(names):
        names = [f"{c.index or 0} ({name})" for c, name in zip(columns, names, strict=True)]
    return ", ".join(names[:8] + ["..."] * (len(names) > 8)) or "none"


def lookup(columns: list[Column], key: Key, argument: str) -> Column:
    """The column with this number, this name, this name without its unit, or this unit."""
    if isinstance(key, str):
        found = [c for c in columns if c.name == key]
        found = found or [c for c in columns if folded(key) in (folded(c.name), words(c))]
        found = found or [c for c in columns if folded(key) == unit(c) != ""]
    else:
        index = _checks.integer(argument, key, least=0)
        found = [c for c in columns if c.index == index]
    if len(found) != 1:
        raise ValueError(f"{argument}={key!r} must name exactly one of: {listed(columns)}")
    return found[0]


def lookup_gain(columns: list[Column], gain: Key | tuple[Key, Key] | None) -> list[Column]:
    """The columns that the argument `gain` names: none, one, or a real and an imaginary part."""
    keys = () if gain is None else gain if isinstance(gain, tuple | list) else (gain,)
    if gain is not None and len(keys) not in (1, 2):
        raise ValueError(f"gain must be one column or a pair of them, got {gain!r}")
    return [lookup(columns, key, "gain") for key in keys]


def words(column: Column) -> str:
    """A column's name without its unit."""
    return split_name(column.name)[0]


def unit(column: Column) -> str:
    """The unit in a column's name, in lower case."""
    return split_name(column.name)[1]


def candidates(columns: list[Column]) -> list[Column]:
    """The columns that could be part of a response, which leaves out lone settings."""
    longest = max((column.size for column in columns), default=0)
    if not columns:
        raise ValueError("the file holds no response: it has no array of numbers")
    if longest == 0:
        columns[0].load()
    # A variable that cannot be read has size 0. If its name is likely, loading it must say why.
    return [c for c in columns if c.size >= min(longest, 2) or (not c.size and role(c.name))]
