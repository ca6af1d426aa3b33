"""One study, or several."""

import os
import reprlib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from owclib import _checks, io
from owclib.response import ImpulseResponse
from owclib.study._findings import Findings, Progress
from owclib.study._light import study_light
from owclib.study._load import Channel, Source, grid_step_s, load
from owclib.study._report import Comparison, Report
from owclib.study._settings import LIGHT, SOUND, Settings, changed
from owclib.study._sound import study_sound

_KINDS = (str, os.PathLike, ImpulseResponse, io.FrequencyResponse)


def run(
    source: Source,
    settings: Settings | None = None,
    *,
    name: str | None = None,
    progress: Callable[[str], object] | None = None,
) -> Report:
    """Fit a link to a channel, and simulate it.

    Parameters
    ----------
    source : path, ImpulseResponse or FrequencyResponse
        A file goes to whichever reader of `io` it needs.
    settings : Settings, optional
    name : str, optional
        What the report and any error call the channel. By default, the file's name.
    progress : callable, optional
        It is given a line of text before each step: try ``print``.

    Raises
    ------
    ValueError
        With the name, the cause, and the setting that would mend it.

    Examples
    --------
    >>> from owclib.response import ImpulseResponse
    >>> h = ImpulseResponse([0, 10e-9], [0.75, 0.25])
    >>> report = run(h, Settings(n_fft=64, light_snrs_db=[30]))
    >>> [(row["method"], row["prefix"]) for row in report.rows]
    [('DCO', 2), ('ACO', 2)]
    """
    settings = _checked([source], settings, progress)
    path = os.fspath(source) if isinstance(source, str | os.PathLike) else None
    label = printable(str(name or os.path.basename(path or "") or path or "channel"))
    channel = None
    try:
        channel = load(source, settings)
        findings = _study(channel, lambda step: progress and progress(f"{label}: {step}"))
    except ValueError as error:
        # A reader's warning may be the real cause.
        causes = [str(error).removeprefix(f"{path}: "), *(channel.warnings if channel else [])]
        raise ValueError(f"{label}: {'. Also: '.join(causes)}") from None
    used, warnings = channel.settings, tuple(channel.warnings)
    names = ("seed", "window_s", *(LIGHT if findings.medium == "light" else SOUND), *changed(used))
    given = {key: getattr(used, key) for key in names}
    rows = [
        {"file": label, **row, **{k: v for k, v in given.items() if k not in row}}
        | {"warnings": ". ".join(warnings)}
        for row in findings.rows
    ]
    return Report(label, used, rows, tuple(channel.notes), warnings, findings, path is not None)


def compare(
    sources: Iterable[Source] | Mapping[str, Source],
    settings: Settings | None = None,
    *,
    progress: Callable[[str], object] | None = None,
) -> Comparison:
    """`run` on several channels, with the same settings and seed. A mapping gives their names.

    A channel that cannot be read or studied is listed in `Comparison.failures`, and the others
    are kept.

    Examples
    --------
    >>> compare(["no such file.csv"]).failures
    {'no such file.csv': 'No such file or directory'}
    """
    if isinstance(sources, _KINDS) or not isinstance(sources, Iterable):
        raise ValueError(f"sources must be a list or a mapping, got {reprlib.repr(sources)}")
    listed = list(sources.values() if isinstance(sources, Mapping) else sources)
    settings = _checked(listed, settings, progress)
    names = [str(name) for name in sources] if isinstance(sources, Mapping) else _names(listed)
    reports, failures = [], {}
    for name, source in zip(map(printable, names), listed, strict=True):
        try:
            reports.append(run(source, settings, name=name, progress=progress))
        except (ValueError, ImportError) as error:
            failures[name] = str(error).removeprefix(f"{name}: ")
        except MemoryError:
            failures[name] = "there is not enough memory"
        except OSError as error:
            failures[name] = error.strerror or str(error)
    return Comparison(tuple(reports), failures)


def printable(text: str) -> str:
    """Text on one line, without codes that a terminal would obey or that UTF-8 cannot hold."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _checked(sources: list[Source], settings: Settings | None, progress: object) -> Settings:
    if not sources:
        raise ValueError("sources must hold at least one channel, got none")
    for source in sources:
        if not isinstance(source, _KINDS):
            raise ValueError(
                "source must be a path, an ImpulseResponse or a FrequencyResponse, "
                f"got {reprlib.repr(source)}"
            )
    if progress is not None:
        _checks.function("progress", progress)
    if settings is not None:
        _checks.instance("settings", settings, Settings)
    return settings or Settings()


def _names(sources: list[Source]) -> list[str]:
    """Distinct names: the file's own, or else its path, or else one with a number."""
    paths = [os.fspath(s) if isinstance(s, str | os.PathLike) else "channel" for s in sources]
    counts = Counter(map(os.path.basename, paths))
    names = [(counts[os.path.basename(p)] == 1 and os.path.basename(p)) or p for p in paths]
    return [name if names.count(name) == 1 else f"{name} {i + 1}" for i, name in enumerate(names)]


def _study(channel: Channel, progress: Progress) -> Findings:
    if channel.carrier_hz:
        return study_sound(channel, channel.carrier_hz, progress)
    if channel.is_wav:
        step_s = grid_step_s(channel.response) or 1 / 48e3
        raise ValueError(
            "a WAV file is of sound, and does not say which band to use. Set its lower edge, such "
            f"as carrier_hz={0.1 / step_s:g}"
        )
    if np.iscomplexobj(channel.response.gains):
        raise ValueError(
            "the gains are complex, and those of light are real. For sound, set carrier_hz. For "
            "light, choose a real column with gain="
        )
    return study_light(channel, progress)
