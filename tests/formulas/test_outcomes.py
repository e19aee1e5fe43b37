import numpy as np
import pytest
from numpy.testing import assert_allclose

import bootkit as bk
from bootkit.formulas.formula import Formula

TABLE = {"dead": np.array([1, 0, 0, np.nan]), "n": np.array([4.0, 2, 0, 5]), "x": np.arange(4.0)}


def learn(formula, table=TABLE):
    return Formula.parse(formula).bind(table, "data", reads_trials=True).learn(table)


@pytest.mark.parametrize("left", ["cbind(dead, n - dead)", "cbind(yes = dead, n - dead)"])
def test_counts_give_a_share_and_its_trials(left):
    learned = learn(f"{left} ~ .")
    assert_allclose(learned.outcome(TABLE), [0.25, 0, 0, np.nan])
    assert_allclose(learned.trials(TABLE), [4, 2, 0, np.nan])
    assert learned.layout.names == ("x",)


def test_any_other_outcome_has_no_trials():
    assert learn("dead ~ x").trials(TABLE) is None


@pytest.mark.parametrize(
    ("left", "message"),
    [
        ("cbind(dead, dead - n)", "negative in 2 rows"),
        ("cbind(dead, n, x)", "the successes and the failures"),
        ("cbind(factor(dead), n)", "must be numeric"),
        ("cbind(dead, 3)", "does not depend on any column"),
    ],
)
def test_what_is_not_two_counts_is_refused(left, message):
    with pytest.raises(ValueError, match=message):
        learn(f"{left} ~ x")


def test_counts_that_are_not_whole_give_a_warning():
    with pytest.warns(bk.BootkitWarning, match="not a whole number in 1 row"):
        learn("cbind(dead / 2, n) ~ x")


def test_a_caller_that_would_ignore_the_trials_is_refused():
    with pytest.raises(ValueError, match="cbind"):
        Formula.parse("cbind(dead, n - dead) ~ x").bind(TABLE, "data")


def test_narrowing_to_complete_rows_keeps_what_was_learned_but_not_the_levels():
    learned, complete = learn("dead ~ scale(x) + factor(n)"), {name: column[:3] for name, column in TABLE.items()}
    narrowed = learned.bound.narrow(learned, complete)
    assert_allclose(narrowed.values(complete)["scale(x)"], (np.arange(3) - 1.5) / np.std(range(4), ddof=1))
    assert narrowed.layout.names == ("scale(x)", "factor(n)2", "factor(n)4")
