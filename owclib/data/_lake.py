"""The arrivals of sound in a lake."""

from pathlib import Path

from owclib import _checks


def lake_path(name: str = "lake_mud_16kHz") -> Path:
    """The path of a file of arrivals in a lake, for `owclib.io.read_arrivals`.

    The lake is 53 m deep, with a sound speed of 1455 m/s. Both ends are 50 m down and 5 km
    apart. The files were computed with M. B. Porter's BELLHOP, and each has its input beside it,
    with the suffix ``.env``.

    Parameters
    ----------
    name : {"lake_mud_16kHz", "lake_clay_16kHz_thorp", "lake_clay_500Hz_thorp"}
        The bottom and the frequency. The first has no absorption in the water. The other two
        have that of sea water, by Thorp's formula, which is far more than a real lake's.

    Examples
    --------
    >>> lake_path().name
    'lake_mud_16kHz.arr'
    """
    folder = Path(__file__).parent / "lake"
    _checks.one_of("name", name, sorted(path.stem for path in folder.glob("*.arr")))
    return folder / f"{name}.arr"
