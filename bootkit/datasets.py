"""The example data. `data/README.md` holds the credits."""

from pathlib import Path

import pandas as pd

from bootkit.core.checks import check_flag


def load_sacramento() -> pd.DataFrame:
    """Load 932 house sales in Sacramento, from the Sacramento Bee and SpatialKey by way of R's modeldata.

    Examples
    --------
    >>> bk.load_sacramento().shape
    (932, 9)
    """
    return pd.read_csv(_path("sacramento.csv"))


def load_tuition() -> pd.DataFrame:
    """Load average in-state college tuition by US state, from TidyTuesday's table of 2018-04-02.

    Examples
    --------
    >>> list(bk.load_tuition())
    ['state', 'avg_tuition_15_16', 'avg_tuition_14_15']
    """
    return pd.read_csv(_path("tuition.csv"))


def load_penguins() -> pd.DataFrame:
    """Load 344 penguins, with missing values, measured by Kristen Gorman and the Palmer Station LTER.

    Examples
    --------
    >>> int(bk.load_penguins()["sex"].isna().sum())
    11
    """
    return pd.read_csv(_path("penguins.csv"))


def load_ames(full: bool = False) -> pd.DataFrame:
    """Load 2930 house sales in Ames, Iowa, compiled by Dean De Cock (2011): eight columns, or all 74 if `full`.

    Parameters
    ----------
    full : bool
        Whether to give all 74 columns, and not eight of them.

    Examples
    --------
    >>> bk.load_ames().shape, bk.load_ames(full=True).shape
    ((2930, 8), (2930, 74))
    """
    if check_flag(full, "full"):
        # "None" is a level here, and nothing is missing.
        return pd.read_csv(_path("ames_full.csv.gz"), keep_default_na=False)
    return pd.read_csv(_path("ames.csv"))


def load_car_prices() -> pd.DataFrame:
    """Load the resale prices of 804 GM cars of 2005, collected from Kelley Blue Book by Shonda Kuiper (2008).

    Examples
    --------
    >>> bk.load_car_prices().shape
    (804, 18)
    """
    return pd.read_csv(_path("car_prices.csv"))


def load_chicago() -> pd.DataFrame:
    """Load 5698 days of ridership at Chicago's Clark and Lake station, from Kuhn and Johnson (2019).

    Returns
    -------
    pandas.DataFrame
        A row for each ``date`` from 2001 to 2016: the ``ridership`` in thousands, the riders 14 days before at
        ``Clark_Lake`` and ``Quincy_Wells``, and the day's temperature and precipitation, ``temp`` and ``percip``.

    See Also
    --------
    forecast_intervals : Intervals for rows in time order.

    Examples
    --------
    >>> bk.load_chicago().shape
    (5698, 6)
    """
    return pd.read_csv(_path("chicago.csv"), parse_dates=["date"])


def _path(file: str) -> Path:
    package = Path(__file__).parent
    # A wheel holds the folder inside the package; a checkout holds it beside.
    return (package / "data" if (package / "data").is_dir() else package.parent / "data") / file
