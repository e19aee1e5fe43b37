import pytest

import bootkit as bk
from tests.support import load

POINTS = load("points")
ENGINES = POINTS.assign(x1=["rotary"] + ["4"] * (len(POINTS) - 1))


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda: bk.fit(bk.linear_reg(), POINTS, "y ~ x1"), "model, formula, data"),
        (lambda: bk.fit("y ~ x1", bk.linear_reg(), POINTS), "model, formula, data"),
        (lambda: bk.linear_reg().set_args(penality=1), 'no argument "penality".* Did you mean "penalty"'),
        (lambda: bk.recipe("cbind(x1, x2) ~ y", POINTS), "proportions.*add_case_weights"),
        (lambda: bk.fit(bk.linear_reg(), "y ~ x1", ENGINES), 'such as "4", beside "rotary"'),
    ],
)
def test_a_slip_is_named(slip, message):
    with pytest.raises((TypeError, ValueError), match=message):
        slip()
