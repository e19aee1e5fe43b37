"""What the plots share. Each copies its data into columns with plain names, since plotnine evaluates names."""

from collections.abc import Iterable
from types import ModuleType
from typing import TYPE_CHECKING

import pandas as pd

from bootkit.core.checks import import_extra

if TYPE_CHECKING:
    from plotnine import ggplot

BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#666666"


def plotnine() -> ModuleType:
    return import_extra("plotnine", "plot", "Plotting")


def start(data: pd.DataFrame, **mapping: str) -> "ggplot":
    p9 = plotnine()
    return p9.ggplot(data, p9.aes(**mapping)) + p9.theme_bw() + p9.theme(figure_size=(7, 4.5))


def as_text(label: object) -> str:
    """Escape dollar signs, between two of which matplotlib would typeset mathematics."""
    return str(label).replace("$", r"\$")


def in_order(labels: Iterable[object], reverse: bool = False) -> pd.Categorical:
    """Keep labels in order of appearance; a flipped axis needs the reverse."""
    texts = [as_text(label) for label in labels]
    return pd.Categorical(texts, categories=list(dict.fromkeys(texts))[:: -1 if reverse else 1])
