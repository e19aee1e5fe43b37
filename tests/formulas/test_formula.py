import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bootkit as bk
from bootkit.core.cases import Cases
from bootkit.formulas import functions
from bootkit.preparation.fitting import bind
from tests.support import load, quiet

DATA = load("visits")


def fit(formula, data=DATA):
    return bk.workflow(formula, bk.linear_reg()).fit(data)


@pytest.mark.parametrize(
    ("in_patsy", "in_r"),
    [
        ("np.log(x) ~ np.sqrt(y + 9)", "log(x) ~ sqrt(y + 9)"),
        ("y ~ C(count)", "y ~ factor(count)"),
        ("y ~ C(site, Treatment('west'))", "y ~ relevel(site, 'west')"),
        ('y ~ Q("x") + I(z**2)', "y ~ `x` + I(z^2)"),
        ("y ~ (x + z)**2", "y ~ x * z"),
        ("y ~ center(x)", "y ~ I(x - mean(x))"),
        ("y ~ bs(x, knots=[3, 6])", "y ~ splines::bs(x, knots = c(3, 6))"),
    ],
)
def test_patsys_spellings_mean_the_same(in_patsy, in_r):
    np.testing.assert_allclose(fit(in_patsy).tidy()["estimate"], fit(in_r).tidy()["estimate"])


@pytest.mark.parametrize(
    "name",
    ["C", "I", "log", "class", "model", "T", "pi", "a b", "größe", 'it\'s "so"', "1st", "x.y", "exit()", "."],
)
def test_any_column_name_is_only_a_name(name):
    data = DATA[["y", "x", "site"]]
    expected = fit("y ~ .", data).tidy()["estimate"]
    for column in ("x", "site"):
        np.testing.assert_allclose(fit("y ~ .", data.rename(columns={column: name})).tidy()["estimate"], expected)
    found = fit(f"y ~ log(`{name}`) + C(site)", data.rename(columns={"x": name}))
    np.testing.assert_allclose(found.tidy()["estimate"], fit("y ~ log(x) + site").tidy()["estimate"])


def test_columns_come_first_then_built_ins_then_the_callers_names():
    x, log, C, shift, knots = np.zeros(len(DATA)), "shadow", 3, 2, [3, 6]  # noqa: F841
    found = bk.workflow("y ~ log(x + shift) + C(site) + ns(x, knots = knots)", bk.linear_reg()).fit(DATA)
    expected = fit("y ~ log(x + 2) + site + ns(x, knots = c(3, 6))")
    np.testing.assert_allclose(found.predict(DATA), expected.predict(DATA))


@pytest.mark.parametrize("formula", ["y ~ outside", "y ~ I(x * outside)", "y ~ np.add(x, outside)"])
@pytest.mark.parametrize("container", [np.array, list, pd.Series])
def test_an_array_that_is_not_a_column_is_refused(formula, container):
    outside = container(DATA["z"])  # noqa: F841
    with pytest.raises(ValueError, match="would not follow the rows"):
        bk.workflow(formula, bk.linear_reg()).fit(DATA)


def test_a_function_that_mixes_rows_is_refused():
    def demean(x):
        return x - x.mean()

    with pytest.raises(ValueError, match="depends on the other rows"):
        bk.workflow("y ~ demean(x)", bk.linear_reg()).fit(DATA)


def test_levels_follow_a_categoricals_order_else_code_points():
    data = pd.DataFrame({"y": np.arange(9.0), "g": list("baB") * 3})
    assert list(fit("y ~ g", data).tidy()["term"]) == ["(Intercept)", "ga", "gb"]
    assert list(fit("y ~ g", data.astype({"g": pd.CategoricalDtype(list("zbaB"))})).tidy()["term"]) == [
        "(Intercept)",
        "ga",
        "gB",
    ]


def test_a_square_outside_i_warns():
    with pytest.warns(bk.BootkitWarning, match=r"write I\(x\^2\)"):
        fit("y ~ x^2")


@pytest.mark.parametrize(
    ("formula", "spot", "message"),
    [
        ("y = x", "", 'needs a "~"'),
        ("~ x", "~ x", "needs an outcome"),
        ("y ~ x +", "", "found the end"),
        ("y ~ (x + z", "", r'Expected "\)"'),
        ("y ~ data$x", "$x", "without its data frame"),
        ("y ~ my x", "x", "backticks"),
        ("y ~ x + Site", "Site", 'Did you mean "site"'),
        ("y ~ . - Site", "Site", 'Did you mean "site"'),
        ("y ~ lgo(x)", "lgo(x)", 'no function "lgo"'),
        ("y ~ x + (1 | site)", "| site)", "Random effects"),
        ("y ~ site %in% c('west')", "%in% c('west')", r"write I\(site"),
        ("y ~ I(site = 'west')", "I(site = 'west')", "write =="),
        ("y ~ x + 2", "2", r"I\(\)"),
        ("y ~ x/100", "100", r"I\(\)"),
        ("y ~ x + y", "y", "is the outcome"),
        ("y ~ log(site)", "site)", '"site" must be numeric'),
        ("y ~ poly(flag, 3)", "poly(flag, 3)", "distinct values"),
        ("y ~ relevel(site, 'West')", "relevel(site, 'West')", "No row has"),
        ("y ~ __import__('os')", "__import__('os')", "no function"),
    ],
)
def test_errors_point_at_the_spot(formula, spot, message):
    with pytest.raises(ValueError, match=message) as caught:
        fit(formula)
    *_, line, caret = str(caught.value).splitlines()
    assert line[caret.index("^") :] == spot


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ (" + " + ".join(f"I(x + {i})" for i in range(30)) + ")^9", "20,000 terms"),
        ("y ~ " + "(" * 500 + "x" + ")" * 500, "50 levels"),
        ("y ~ " + "x:" * 5000 + "x", "50 levels"),
        ("y ~ " + "x + " * 30_000 + "x", "100,000 characters"),
        ("y ~ clinic:pair:factor(count):factor(round(x)):factor(weight)", "20,000 columns"),
        ("y ~ factor(z)", "like an identifier"),
    ],
    ids=range(6),
)
def test_limits_are_stated(formula, message):
    with pytest.raises(ValueError, match=message):
        fit(formula)


def test_a_long_sum_is_within_the_limits():
    data = pd.DataFrame(np.random.default_rng(1).normal(size=(20, 1500))).add_prefix("x")
    formula = "x0 ~ " + " + ".join(data.columns[1:])
    assert len(bk.workflow(formula, bk.nearest_neighbor()).fit(data).predict(data)) == 20


ATOMS = st.sampled_from(
    ["x", "z", "site", "flag", ".", "0", "1", "2", "2.5", "TRUE", "NA", "NULL", "'west'", "nope", "c(1, 2)"]
)
OPERATORS = st.sampled_from(["+", "-", "*", "/", ":", "^", "%in%", "%%", "==", ">", "&", "|", ",", ",", "~"])
FUNCTIONS = st.sampled_from(
    [
        "",
        "-",
        "!",
        "np.sqrt",
        "np.where",
        *filter(lambda name: name[0].isalpha(), functions.FUNCTIONS),
        *functions.LEARNERS,
    ]
)
EXPRESSIONS = st.recursive(
    ATOMS,
    lambda inner: st.builds("{} {} {}".format, inner, OPERATORS, inner) | st.builds("{}({})".format, FUNCTIONS, inner),
    max_leaves=6,
)


@quiet
@settings(max_examples=600)
@given(
    st.text()
    | st.text("xyz~+-*:^()`'\\ 1.,=[]").map("y ~ {}".format)
    | EXPRESSIONS.map("y ~ {}".format)
    | EXPRESSIONS.map("{} ~ x".format)
)
def test_any_text_gives_a_design_or_an_error_that_points(text):
    try:
        preprocessor, table = bind(bk.workflow(text).preprocessor, DATA[["y", "x", "z", "site", "flag"]], "data", None)
        learned = preprocessor.learn(table, Cases.of(len(DATA)))
        matrix = learned.layout.build(learned.variables(table, with_outcome=True).predictors, len(DATA))
    except ValueError as error:
        assert str(error).endswith("^")  # noqa: PT017
    else:
        assert matrix.shape == (len(DATA), len(learned.layout.names))
