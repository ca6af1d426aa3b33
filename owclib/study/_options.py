"""The settings as options of the command, in both directions."""

import argparse
import re
import shlex
from collections.abc import Callable
from typing import Any

from owclib.study._settings import LIGHT, READING, SOUND, Settings, changed


def numbers(text: str) -> tuple[float, ...]:
    """Numbers between commas. argparse quotes this function's name if they are not."""
    return tuple(map(float, text.split(",")))


def indices(text: str) -> tuple[int, ...]:
    """Integers between commas."""
    return tuple(map(int, text.split(",")))


# For each setting: how its text is read, what stands for it, and its help.
_OPTIONS: dict[str, tuple[Callable[[str], object], str, str]] = {
    "seed": (int, "N", "of the random numbers"),
    "window_s": (numbers, "FROM,TO", "keep only these delays, in seconds"),
    "link_rate_hz": (float, "HZ", "the link's sample rate (200e6, or what the file supports)"),
    "led_cutoff_hz": (float, "HZ", "add an LED, if the file is of a room alone"),
    "n_fft": (int, "N", "samples in a frame"),
    "target_ber": (float, "BER", "for which the bits are loaded"),
    "light_snrs_db": (numbers, "DB,...", "the received SNRs"),
    "min_errors": (int, "N", "errors to count for each BER"),
    "carrier_hz": (float, "HZ", "the band's lower edge; it makes a response one of sound"),
    "threshold_db": (float, "DB", "how far down the power beyond the prefix must be"),
    "still": (bool, "", "keep the file's phases, and let nothing move"),
    "max_doppler": (float, "SCALE", "the speed at which a path changes, over that of sound"),
    "rician_factor": (float, "K", "a path's steady power over its fading power"),
    "sound_snrs_db": (numbers, "DB,...", "the received SNRs"),
    "n_frames": (int, "N", "frames at each SNR"),
    "receiver": (indices, "S,D,R", "BELLHOP's source, depth and range, counted from 0"),
    "time_unit": (str, "UNIT", "s, ms, us, ns, ps or fs"),
    "sample_rate_hz": (float, "HZ", "the file's own rate, if it has no times"),
    "time": (str, "COLUMN", "the times: a name, or else a number from 0"),
    "gain": (str, "COLUMN", "the gains, such as CH2 or S21; twice for real and imaginary parts"),
    "decimal": (str, "MARK", "the decimal mark, a point or a comma"),
    "encoding": (str, "NAME", "of a text file"),
    "sheet": (str, "SHEET", "of a workbook: a name, or else a number from 0"),
    "max_bytes": (int, "N", "the largest file or array that is read (256 MiB)"),
    "frequency_unit": (str, "UNIT", "Hz, kHz, MHz or GHz"),
    "frequency": (str, "COLUMN", "the frequencies"),
    "phase": (str, "COLUMN", "the phases"),
    "phase_unit": (str, "UNIT", "deg or rad"),
    "db_factor": (int, "N", "20 for decibels of amplitude, or 10 for those of optical power"),
    "lowest_hz": (float, "HZ", "leave out the sweep below this, as behind a DC block"),
}
_NAMES = "|".join(_OPTIONS)
_QUOTED = r"""'[^']*'|"[^"]*\""""
# A quotation from a file is matched first, and so is left alone. A plain word such as "gain" is
# a setting only before "=", or in the two phrases that the checks use.
_MENTION = re.compile(
    rf"(?<!\w)(?:{_QUOTED})"
    rf"|\b(?P<set>{_NAMES})=(?P<value>{_QUOTED}|\([^()]*\)|[\d.e+-]*\d)?"
    rf"|\b(?P<bare>{'|'.join(name for name in _OPTIONS if '_' in name)}"
    rf"|^(?:{_NAMES})(?= must)|(?<=leave out )(?:{_NAMES}))\b"
)


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_text, value))
    if isinstance(value, float) and float(f"{value:g}") == value:
        return f"{value:g}"
    return str(value)


def add_options(parser: argparse.ArgumentParser) -> None:
    """Give `parser` an option for each setting."""
    titles = {"reading the file": READING, "light": LIGHT, "sound": SOUND}
    groups = {title: parser.add_argument_group(title) for title in titles}
    for name, (kind, metavar, words) in _OPTIONS.items():
        group = next((groups[title] for title in titles if name in titles[title]), parser)
        details: dict[str, Any] = {"action": "store_true"}
        if kind is not bool:
            details = {"type": kind, "metavar": metavar}
            details["action"] = "append" if name == "gain" else "store"
            if (default := getattr(Settings, name)) is not None:
                words += f" ({_text(default)})"
        group.add_argument(_option(name), help=words, default=None, **details)


def to_settings(options: argparse.Namespace) -> Settings:
    """The settings that the options give."""
    given = {name: value for name in _OPTIONS if (value := getattr(options, name)) is not None}
    if len(given.get("gain", ())) == 1:
        given["gain"] = given["gain"][0]
    return Settings(**given)


def command_line(file: str, settings: Settings) -> str:
    """The command that repeats a study."""
    words = ["owclib", "study", "./" * file.startswith("-") + file]
    for name, value in ({"seed": settings.seed} | changed(settings)).items():
        for part in value if name == "gain" and isinstance(value, tuple) else [value]:
            words += [_option(name)] if name == "still" else [_option(name), _text(part)]
    return shlex.join(words)


def in_options(message: str) -> str:
    """A message of the library, with options in place of the arguments that it names."""

    def reworded(match: re.Match[str]) -> str:
        name, value = match["set"] or match["bare"], match["value"]
        if not name or not value:
            return _option(name) if name else match[0]
        if value == "(..., ...)":
            return "--gain REAL --gain IMAGINARY"
        if value[0] in "'\"":
            return f"{_option(name)} {value if value[1:-1] in '.,' else shlex.quote(value[1:-1])}"
        return f"{_option(name)} {value.strip('()').replace(' ', '')}"

    return re.sub(
        r"'(files|hdf5)'( extra .*)\[\1\]", r"'study'\2[study]", _MENTION.sub(reworded, message)
    )
