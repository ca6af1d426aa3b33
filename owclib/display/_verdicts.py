"""The table of claims, which also checks that the prose's verdicts still hold."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from owclib._switches import PAPER_SIZE, is_on
from owclib.display._claims import VERDICTS, Claim, cases, passes, run_size
from owclib.display._controls import with_unit
from owclib.display._html import measurement_html, publish_records, table_html


def _limit(value: float) -> str:
    if 0 < abs(value) < 1e-4:
        return np.format_float_scientific(float(value), 3, trim="-", exp_digits=1)
    return np.format_float_positional(float(value), 12, trim="-")


def _rule(claim: Claim) -> str:
    low, high = claim.accept
    if claim.beyond or (math.isinf(low) and math.isinf(high)):
        return ""
    start, end = map(_limit, claim.accept)
    if math.isinf(low) or math.isinf(high):
        limits = f"≥ {start}" if math.isinf(high) else f"≤ {end}"
    else:
        limits = start if low == high else f"{start} to {end}"
    rule = with_unit(f"needs {limits}", claim.unit).replace("-", "−")
    return rule + ", a limit that we changed after measuring" * claim.adjusted


def _evidence(claim: Claim) -> str:
    html = escape(claim.test)
    if claim.measured is None:
        return html
    for name, value in cases(claim).items():
        html += f"<br>{escape(str(name))}" if name != "" else ""
        html += f": {measurement_html(value, claim.spec, claim.unit)}"
    if rule := _rule(claim):
        html += f"<br><small>{escape(rule)}</small>"
    if claim.control:
        name, value = claim.control
        shown = with_unit(format(value, claim.spec), claim.unit).replace("-", "−")
        html += f"<br><small>{escape(f'a control that fails, {name}: {shown}')}</small>"
    return html


def _verdict(claim: Claim) -> str:
    mark, color, wording = VERDICTS[claim.verdict]
    html = f'<b><span aria-hidden="true" style="color:{color}">{mark}</span> {wording}</b>'
    if claim.beyond:
        html += f"<br>{escape(claim.beyond)}"
    elif claim.verdict == "depends":
        html += f" {escape(claim.guess)}"
    elif claim.condition:
        html += f" {escape(claim.condition)}"
    return html + "<br><small>with our reconstruction</small>" * claim.reconstructed


def _surprises(claim: Claim) -> Iterator[str]:
    if claim.verdict != claim.expect and not (claim.expect == "undecided" and is_on(PAPER_SIZE)):
        yield f"expected {claim.expect!r}, got {claim.verdict!r} from {claim.measured}"
    if claim.beyond and not all(passes(value, claim.accept) for value in cases(claim).values()):
        yield f"the finding needs {claim.accept}, got {claim.measured}"
    if claim.control and passes(claim.control[1], claim.accept) is not False:
        yield f"the control must lie outside {claim.accept}, got {claim.control[1]}"


def _publish(kind: str, last_title: str, records: Sequence[Claim], note: str, paper: str) -> None:
    rows = [
        [f"<b>{escape(c.where)}</b><br>{escape(c.says)}", _evidence(c), _verdict(c)]
        for c in records
    ]
    publish_records(
        kind,
        ["Claim", "Test", last_title],
        rows,
        f"{note} ± is a 95% interval. Run size: {run_size('quick', 'paper')}.",
        "\n".join(f"{c.where}: {c.says}: {c.verdict}" for c in records),
        verdicts=[c.verdict for c in records],
        answers=[c.answer for c in records],
        paper=paper,
    )


def claims(*records: Claim, paper: str = "") -> None:
    """Show the claims table, then raise ``AssertionError`` if a verdict is not the expected one.

    Tests beyond the paper follow in a table of their own. `paper` is the key, in the book's
    bibliography, of the paper that makes these claims: the results page counts them under it.
    Leave it out for checks of our own theory and of other published values.
    """
    if not all(isinstance(claim, Claim) for claim in records):
        raise ValueError(f"records must be Claim objects, got {records!r}")
    judged, beyond = ([c for c in records if bool(c.beyond) == side] for side in (False, True))
    if judged or not beyond:
        note = "Each verdict is computed from the measurement and the tolerance beside it."
        _publish("claims", "Verdict", judged, note, paper)
    if beyond:
        note = "These tests leave the paper's conditions, so they are no verdict on it."
        _publish("beyond", "Finding", beyond, note, paper)
    found = [f"{c.where} ({c.says}): {text}" for c in records for text in _surprises(c)]
    if found:
        raise AssertionError("\n".join(found))


def counts_html(tables: Sequence[Mapping[str, Any]], papers: Mapping[str, str]) -> str:
    """The count of each verdict in published `tables`: in all, or for `papers`, key to title."""
    columns = [
        Counter(v for t in tables for v in t["verdicts"] if key in ("", t["paper"] or "none"))
        for key in papers or [""]
    ]
    labels = {name: wording for name, (_, _, wording) in VERDICTS.items()}
    labels["conditional"] += " under a condition"
    labels["depends"] += " a guess"
    rows = [
        [escape(label), *(str(column[name] or "–") for column in columns)]
        for name, label in labels.items()
        if any(column[name] for column in columns)
    ]
    return table_html(["Verdict", *(papers.values() or ["Claims"])], rows, "", "owc-counts")
