"""The self-check of a coding exercise."""

import numpy as np
from numpy.typing import ArrayLike

from owclib import _checks
from owclib._types import Signal
from owclib.montecarlo import Estimate


def check(what: str, answer: object, expected: ArrayLike, *, within: float, hint: str) -> None:
    """Print a tick if `answer` is `expected`, and else raise ``AssertionError`` with the `hint`.

    Parameters
    ----------
    what : str
        What the answer is, as a phrase such as "the loss in dB".
    answer : float, array or Estimate
        The student's answer. It is ``...`` until they have written one.
    expected : float or array
        The right answer, in the right shape.
    within : float
        The largest error that passes, in the answer's unit.
    hint : str
        A nudge that does not give the answer away.

    Examples
    --------
    >>> check("the loss in dB", 3.01, 3, within=0.1, hint="Half of the power is lost.")
    ✓ the loss in dB
    """
    wanted = _checks.signal("expected", expected)
    within = _checks.number("within", within, least=0)
    if fault := _fault(answer.value if isinstance(answer, Estimate) else answer, wanted, within):
        raise AssertionError(f"{what[:1].upper()}{what[1:]}: {fault}. Hint: {hint}")
    print(f"✓ {what}")


def _fault(answer: object, wanted: Signal, within: float) -> str:
    if answer is ... or answer is None:
        return "not answered yet. Replace the three dots in the cell above, and run it"
    try:
        given = _checks.signal("the answer", answer)  # type: ignore[arg-type]
    except ValueError as error:
        return str(error)
    if given.shape != wanted.shape:
        return f"the answer must have shape {wanted.shape}, got {given.shape}"
    if np.all(np.abs(given - wanted) <= within):
        return ""
    shown = np.array2string(given, precision=4, threshold=8)
    return f"{shown} is more than {within:g} from the right answer"
