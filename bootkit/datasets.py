"""The example data. `data/README.md` holds the credits."""

from pathlib import Path

import pandas as pd


def load_sacramento() -> pd.DataFrame:
    """Load 932 house sales in Sacramento, from the Sacramento Bee and SpatialKey by way of R's modeldata.

    Examples
    --------
    >>> bk.load_sacramento().shape
    (932, 9)
    """
    return _load("sacramento")


def load_tuition() -> pd.DataFrame:
    """Load average in-state college tuition by US state, from TidyTuesday's table of 2018-04-02.

    Examples
    --------
    >>> list(bk.load_tuition())
    ['state', 'avg_tuition_15_16', 'avg_tuition_14_15']
    """
    return _load("tuition")


def load_penguins() -> pd.DataFrame:
    """Load 344 penguins, with missing values, measured by Kristen Gorman and the Palmer Station LTER.

    Examples
    --------
    >>> int(bk.load_penguins()["sex"].isna().sum())
    11
    """
    return _load("penguins")


def load_ames() -> pd.DataFrame:
    """Load eight columns of 2930 house sales in Ames, Iowa, compiled by Dean De Cock (2011).

    Examples
    --------
    >>> bk.load_ames().shape
    (2930, 8)
    """
    return _load("ames")


def _load(name: str) -> pd.DataFrame:
    package = Path(__file__).parent
    # A wheel holds the folder inside the package; a checkout holds it beside.
    folder = package / "data" if (package / "data").is_dir() else package.parent / "data"
    return pd.read_csv(folder / f"{name}.csv")
