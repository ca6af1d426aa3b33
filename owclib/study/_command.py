"""The command ``owclib study``."""

import argparse
import os
import shutil
import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from owclib import io
from owclib.study._figures import display
from owclib.study._options import add_options, in_options, to_settings
from owclib.study._report import Comparison, Report
from owclib.study._run import compare, printable

SUMMARY = "from a channel's file to rates, error rates and a report"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Make `parser` that of this command."""
    parser.usage = "owclib study FILE [FILE ...] [--out PAGE] [--csv TABLE] [options]"
    parser.description = (
        "Fit a link to each channel and simulate it. Start with no options: if a file needs one, "
        "the message says which. Defaults are in brackets."
    )
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="an impulse or frequency response, or BELLHOP's arrivals; several are compared",
    )
    parser.add_argument("--out", metavar="PAGE", help="write the report, as one HTML file")
    parser.add_argument("--csv", metavar="TABLE", help="write the rows of results")
    parser.add_argument("--overwrite", action="store_true", help="replace those if they exist")
    parser.add_argument("--quiet", action="store_true", help="print only warnings and errors")
    add_options(parser)
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    try:
        settings = to_settings(options)
    except ValueError as error:
        raise ValueError(in_options(str(error))) from None
    _check_targets(options)
    if options.out:
        display()  # a missing extra is named before the work
    try:
        if sys.stderr.isatty() and not options.quiet:
            _progress("reading")
        found = compare(options.files, settings, progress=None if options.quiet else _progress)
    finally:
        _progress("")
    failures = {name: in_options(why) for name, why in found.failures.items()}
    reports = tuple(map(_reworded, found.reports))
    for name, why in failures.items():
        print(printable(f"owclib: {name}: {why}"), file=sys.stderr)
    for report in reports:
        for text in report.warnings:
            print(printable(f"owclib: warning: {report.name}: {text}"), file=sys.stderr)
    if not reports:
        return 1
    result = reports[0] if len(options.files) == 1 else Comparison(reports, failures)
    writers: dict[str, Callable[[Path], object]] = {
        options.out: lambda path: path.write_text(result.html(), "utf-8", "backslashreplace"),
        options.csv: lambda path: io.write_results(path, result.rows),
    }
    writers = {target: write for target, write in writers.items() if target}
    _write(writers, options.overwrite)
    if not options.quiet:
        print(result if isinstance(result, Report) else Comparison(reports, {}), end="\n\n")
        wrote = printable(f"Wrote {' and '.join(writers)}.")
        print(wrote if writers else "For the whole report, add --out report.html.")
    return 1 if failures else 0


def _progress(step: str) -> None:
    if sys.stderr.isatty():  # one line, written over and over
        width = shutil.get_terminal_size().columns - 1
        print(step[-width:].ljust(width), end="\r", file=sys.stderr, flush=True)
    elif step:
        print(step, file=sys.stderr, flush=True)


def _reworded(report: Report) -> Report:
    limits = [in_options(limit) for limit in report._findings.limits]
    warnings = tuple(map(in_options, report.warnings))
    return replace(
        report,
        rows=[row | {"warnings": ". ".join(warnings)} for row in report.rows],
        notes=tuple(map(in_options, report.notes)),
        warnings=warnings,
        _findings=replace(report._findings, limits=limits),
    )


def _is_same(first: str, second: str) -> bool:
    if os.path.exists(first) and os.path.exists(second):
        return os.path.samefile(first, second)
    return os.path.realpath(first) == os.path.realpath(second)


def _check_targets(options: argparse.Namespace) -> None:
    if options.out and options.csv and _is_same(options.out, options.csv):
        raise ValueError("--out and --csv must be two different files")
    for option, target in ("--out", options.out), ("--csv", options.csv):
        if target is None:
            continue
        folder = os.path.dirname(os.path.realpath(target))
        if any(_is_same(target, file) for file in options.files):
            raise ValueError(f"{option} {target} is a file to be studied. Choose another name")
        if not os.path.basename(target) or (os.path.exists(target) and not os.path.isfile(target)):
            raise ValueError(f"{option} must name a file, not a folder or a device, got {target!r}")
        if os.path.lexists(target) and not options.overwrite:
            raise ValueError(f"{option} {target} exists. Choose another name, or add --overwrite")
        if not (os.path.isdir(folder) and os.access(folder, os.W_OK)):
            raise ValueError(f"{option} {target}: its folder is missing or cannot be written to")


def _write(writers: dict[str, Callable[[Path], object]], overwrite: bool) -> None:
    """Write every file beside its place, and move them there only when all are whole."""
    with ExitStack() as stack:
        drafts = {}
        for target, write in writers.items():
            place = Path(target).resolve()
            folder = stack.enter_context(TemporaryDirectory(prefix=".owclib-", dir=place.parent))
            drafts[place] = Path(folder, "draft")
            write(drafts[place])
        for place in drafts:
            if place.exists() and not overwrite:
                raise ValueError(f"{place} was made during the run, so nothing was written")
        for place, draft in drafts.items():
            draft.replace(place)
