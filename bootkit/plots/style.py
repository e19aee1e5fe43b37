"""What the plots share. Each copies its data into columns with plain names, since plotnine evaluates names."""

from typing import Any

import pandas as pd

from bootkit.core.checks import import_extra

BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#666666"


def plotnine() -> Any:
    return import_extra("plotnine", "plot", "Plotting")


def start(data: pd.DataFrame, **mapping: str) -> Any:
    p9 = plotnine()
    return p9.ggplot(data, p9.aes(**mapping)) + p9.theme_bw() + p9.theme(figure_size=(7, 4.5))


def in_order(labels: Any, reverse: bool = False) -> pd.Categorical:
    """Keep labels in order of appearance; a flipped axis needs the reverse."""
    texts = [str(label) for label in labels]
    return pd.Categorical(texts, categories=list(dict.fromkeys(texts))[:: -1 if reverse else 1])
