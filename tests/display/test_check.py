import math

import pytest

from owclib.display import check
from owclib.montecarlo import Estimate


@pytest.mark.parametrize(
    ("answer", "expected"), [(3.05, 3), (Estimate(3, 0, 9), 3), ([1, 2j], (1.05, 2j)), (True, 1)]
)
def test_a_right_answer_gets_a_tick(answer, expected, capsys):
    check("the loss", answer, expected, within=0.1, hint="Think.")
    assert capsys.readouterr().out == "✓ the loss\n"


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (..., "not answered yet"),
        (None, "not answered yet"),
        (2.5, "2.5 is more than 0.1 from the right answer"),
        (math.nan, "the answer must be finite"),
        ("3.25", "the answer must hold numbers"),
        ([3.25, 3.25], r"the answer must have shape \(\), got \(2,\)"),
    ],
)
def test_a_wrong_answer_gets_the_cause_and_the_hint_but_not_the_answer(answer, message):
    with pytest.raises(AssertionError, match=f"^The loss: {message}.* Hint: Think.$") as caught:
        check("the loss", answer, 3.25, within=0.1, hint="Think.")
    assert "3.25" not in str(caught.value)
