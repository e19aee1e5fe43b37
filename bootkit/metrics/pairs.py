"""Reading a metric's arguments into arrays that pair up."""

import re
from collections.abc import Hashable
from typing import NamedTuple, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bootkit.core.arrays import Floats
from bootkit.core.checks import check_choice
from bootkit.core.columns import Factor, as_factor, level_label
from bootkit.core.frames import in_pandas
from bootkit.core.reading import as_series, read_column, read_numbers
from bootkit.core.warnings import warn
from bootkit.core.wording import counted, quoted
from bootkit.metrics.metric import Kind, Levels, Metric

PREFIX = ".pred_"
CLASS_COLUMN = ".pred_class"
# Other words, as in "not_spam", may turn a name's meaning round.
_PROBABILITY_OF = re.compile(r"(?:p|pr|prob|proba|probability|pred)(?:[_. ](.+)|\((.+)\))|(.+)[_. ]prob(?:a|ability)?")


class Pairs(NamedTuple):
    """Outcomes and their estimates, as a `Metric` takes them."""

    truth: Floats
    estimate: Floats
    weights: Floats
    levels: Levels = ()

    def scored(self, metric: Metric) -> float:
        return metric.once(self.truth, self.estimate, self.weights)


def probability_column(level: Hashable) -> str:
    return f"{PREFIX}{level}"


def event_code(levels: Levels, event_level: str | None) -> int:
    """Find the event among two classes: by default the first, except that it is True or 1."""
    if event_level is None:
        return levels.index(1) if set(levels) == {0, 1} else 0
    return int(check_choice(event_level, "event_level", ("first", "second")) == "second")


def complete_pairs(
    truth: Floats, estimate: Floats, case_weights: ArrayLike | None = None, levels: Levels = ()
) -> Pairs:
    """Check that the arrays pair up, and drop the pairs with a missing side, as yardstick does."""
    weights = np.ones(len(truth)) if case_weights is None else read_numbers(case_weights, "case_weights")
    for name, values in {"estimate": estimate, "case_weights": weights}.items():
        if len(truth) != len(values):
            raise ValueError(f"`truth` has {len(truth)} values but `{name}` has {len(values)}.")
    missing = np.isnan(truth) | np.isnan(estimate).any(axis=tuple(range(1, estimate.ndim))) | np.isnan(weights)
    if missing.all():
        raise ValueError("`truth` and `estimate` have no rows in which both are present.")
    if (weights < 0).any() or np.isinf(weights).any() or not weights[~missing].any():
        raise ValueError("`case_weights` must be finite and at least 0, and not all 0.")
    if missing.any():
        sides = "`truth` or `estimate`" if case_weights is None else "`truth`, `estimate` or weight"
        warn(f"Left out {counted(int(missing.sum()), 'row')} with a missing {sides}.")
    kept = ~missing & (weights > 0)
    return Pairs(truth[kept], estimate[kept], weights[kept], levels)


def read_pairs(
    kind: Kind,
    truth: ArrayLike,
    estimate: ArrayLike,
    event_level: str | None = "second",
    case_weights: ArrayLike | None = None,
) -> Pairs:
    if kind == "prob":
        return read_probability_pairs(truth, estimate, case_weights, event_level)
    return (read_class_pairs if kind == "class" else read_numeric_pairs)(truth, estimate, case_weights)


def read_numeric_pairs(truth: ArrayLike, estimate: ArrayLike, case_weights: ArrayLike | None = None) -> Pairs:
    return complete_pairs(read_numbers(truth, "truth"), read_numbers(estimate, "estimate"), case_weights)


def read_class_pairs(truth: ArrayLike, estimate: ArrayLike, case_weights: ArrayLike | None = None) -> Pairs:
    """Read both sides as codes. The predicted ones are integers, which tells them from probabilities."""
    actual, predicted = read_classes(truth, estimate)
    pairs = complete_pairs(_codes(actual), _codes(predicted), case_weights, actual.levels)
    return pairs._replace(estimate=pairs.estimate.astype(np.intp))


def read_classes(truth: ArrayLike, estimate: ArrayLike) -> tuple[Factor, Factor]:
    """Read both sides with the same levels: in the order of `truth` if it is a categorical, or else sorted."""
    sides = as_series(truth, "truth"), as_series(estimate, "estimate")
    actual, predicted = factors = _read_factor(sides[0], "truth"), _read_factor(sides[1], "estimate")
    kinds = [{isinstance(level, str) for level in factor.levels} for factor in factors]
    unseen = set(predicted.levels) - set(actual.levels)
    if kinds[0].isdisjoint(kinds[1]) or any(isinstance(level, float) for level in unseen):
        raise ValueError(
            f"`estimate` must hold classes such as {quoted(actual.levels, 3)}, not {quoted(predicted.levels, 3)}."
        )
    levels = actual.levels + tuple(sorted(unseen))
    levels = levels if isinstance(sides[0].dtype, pd.CategoricalDtype) else tuple(sorted(levels))
    levels = (0, 1) if levels in ((0,), (1,)) else levels
    return actual.with_levels(levels), predicted.with_levels(levels)


def read_probability_pairs(
    truth: ArrayLike,
    estimate: ArrayLike,
    case_weights: ArrayLike | None = None,
    event_level: str | None = "second",
    *,
    scores: bool = False,
) -> Pairs:
    """Read classes as codes, and a probability (or, with `scores`, any number) for each class.

    A lone column belongs to the level that its name gives, or else to the one that `event_level` does.
    """
    actual = _read_factor(truth, "truth")
    names, levels = [probability_column(level) for level in actual.levels], actual.levels
    event_code(levels, event_level)
    estimate = _by_class_names(in_pandas(estimate), levels)
    if isinstance(estimate, pd.DataFrame) and set(names) <= set(estimate.columns):
        # Classes that these rows happen to lack still hold some of the probability.
        rest = [n for n in estimate if str(n).startswith(PREFIX) and n not in (*names, CLASS_COLUMN)]
        matrix = estimate[names + rest].to_numpy(float, na_value=np.nan)
        levels += tuple(name.removeprefix(PREFIX) for name in rest)
        if len(names) == len(rest) == 1:
            # With one of two classes absent, only the columns tell which is the first.
            order = estimate.columns.get_indexer(names + rest).argsort()
            matrix, levels = matrix[:, order], tuple(levels[place] for place in order)
            actual = actual.with_levels(levels)
    elif np.ndim(estimate) == 2 and np.shape(estimate)[1] > 1:
        matrix = np.asarray(estimate, dtype=float)
        if matrix.shape[1] != len(names):
            raise ValueError(f"`estimate` needs a column for each of the classes {quoted(levels)}.")
    else:
        actual, column = _two_classes(actual), as_series(estimate, "estimate")
        levels, given = actual.levels, read_numbers(column, "estimate")
        names = [probability_column(level) for level in levels]
        owner = names.index(column.name) if column.name in names else event_code(levels, event_level)
        matrix = np.column_stack([1 - given, given] if owner else [given, 1 - given])
    if not scores and ((matrix < 0) | (matrix > 1)).any():
        raise ValueError("`estimate` must hold probabilities, from 0 to 1.")
    return complete_pairs(_codes(actual), matrix, case_weights, levels)


def _by_class_names(estimate: object, levels: Levels) -> ArrayLike:
    """Call columns ``.pred_<level>`` if they bear the classes' names, bare or within shared text such as "p_"."""
    spelt = {text: probability_column(level) for level in levels for text in (str(level), level_label(level))}
    if isinstance(estimate, pd.DataFrame) and estimate.shape[1] == 1:
        estimate = estimate.iloc[:, 0]
    if isinstance(estimate, pd.Series):
        # A number is what pandas calls a column that has no name.
        name = _class_named(str(estimate.name), levels) if isinstance(estimate.name, str | bool | np.bool_) else None
        return estimate if name is None else estimate.rename(name)
    if not isinstance(estimate, pd.DataFrame) or _has_default_names(estimate):
        return cast(ArrayLike, estimate)
    names, wanted = [str(name) for name in estimate.columns], set(spelt.values())
    first = "".join(names[:1])
    for prefix in ("", *(first[: place + 1] for place, letter in enumerate(first) if not letter.isalnum())):
        found = [spelt.get(name.removeprefix(prefix), name) for name in names]
        if len(names) == len(levels) and set(found) == wanted:
            return estimate.set_axis(found, axis=1)
    if len(names) == len(levels) and not wanted <= set(names):
        if matched := _within_shared_text(names, levels):
            return estimate.set_axis(matched, axis=1)
        for name, level in zip(names, levels, strict=True):
            if isinstance(level, str) and spelt.get(name.removeprefix(PREFIX)) not in (None, probability_column(level)):
                raise ValueError(
                    f'The column "{name}" of `estimate` stands in the place of the class "{level}". '
                    f"Name each column by its class: {quoted(levels)}."
                )
    return estimate


def _class_named(name: str, levels: Levels) -> str | None:
    """Give ``.pred_<level>`` for a lone column that is called "yes", "p_yes" or "yes_prob"."""
    spelt = {text: probability_column(level) for level in levels for text in (str(level), level_label(level))}
    if name in spelt or not (match := _PROBABILITY_OF.fullmatch(name)):
        return spelt.get(name)
    # "pred_1" may as well be the first model's.
    inner = "".join(match.groups(""))
    return spelt.get(inner) if inner[0].isalpha() else None


def _within_shared_text(names: list[str], levels: Levels) -> list[str] | None:
    """Match names such as "P(Low)" and "P(High)" to the classes, by what is left without the text that all share."""

    def own_parts(texts: list[str]) -> list[str]:
        texts = [text.casefold() for text in texts]
        for _ in ("front", "back"):
            shared = [*(len(set(letters)) > 1 for letters in zip(*texts, strict=False)), True].index(True)
            texts = [text[shared:][::-1] for text in texts]
        return texts

    given, labels = own_parts(names), [level_label(level) for level in levels]
    columns = dict(zip(own_parts(labels), map(probability_column, levels), strict=True))
    only_count = all(map(str.isdecimal, given)) and given == sorted(given, key=int)
    if only_count or len(columns) < len(levels) or set(given) != set(columns):
        return None
    whole = dict(zip(columns, labels, strict=True))
    is_named = all(whole[part].casefold() in name.casefold() for part, name in zip(given, names, strict=True))
    return [columns[part] for part in given] if is_named else None


def _has_default_names(frame: pd.DataFrame) -> bool:
    return isinstance(frame.columns, pd.RangeIndex) and frame.columns.equals(pd.RangeIndex(frame.shape[1]))


def named_by_level(truth: pd.Series, columns: pd.DataFrame, event_level: str | None) -> pd.DataFrame:
    """Call each column of probabilities ``.pred_<level>``, if its name is a level's or if it is the event's."""
    actual = _read_factor(truth, "truth")
    levels = _two_classes(actual).levels if columns.shape[1] == 1 else actual.levels
    spellings = {
        prefix + spelt: probability_column(level)
        for level in levels
        for spelt in (str(level), level_label(level))
        for prefix in ("", PREFIX)
    }
    if columns.shape[1] == 1 and (name := columns.columns[0]) not in spellings:
        if name.startswith(PREFIX):
            raise ValueError(f'"{name}" is not the probability of any of the classes {quoted(levels)}.')
        spellings[name] = _class_named(name, levels) or probability_column(levels[event_code(levels, event_level)])
    return columns.rename(columns=spellings)


def _read_factor(values: ArrayLike, name: str) -> Factor:
    return as_factor(read_column(values, name))


def _two_classes(actual: Factor) -> Factor:
    if len(actual.levels) != 2:
        actual = actual.with_levels((0, 1)) if set(actual.levels) <= {0, 1} else actual.without_unused()
    if len(actual.levels) != 2:
        raise ValueError(f"One column of probabilities is for two classes, but `truth` has {quoted(actual.levels)}.")
    return actual


def _codes(factor: Factor) -> Floats:
    return np.where(factor.codes < 0, np.nan, factor.codes)
