"""Real time series for the study of forecasts, loaded from the packages that ship them. Some need R.

`forecast_intervals` was settled on `SETTLING` alone. Keep it so: `REPORTED` is only worth something while no choice
has been made by looking at it.
"""

import subprocess
from functools import cache, partial

import numpy as np
import pandas as pd
import plotnine.data
import statsmodels.datasets

import bootkit as bk

MOST_TRAINING_ROWS = 1000


def from_r(expression):
    done = subprocess.run(["Rscript", "-e", f"cat({expression})"], capture_output=True, check=True, text=True)
    return np.array(done.stdout.split(), float)


def from_statsmodels(name):
    return getattr(statsmodels.datasets, name).load_pandas().data


def r(expression):
    return partial(from_r, expression)


#: Each series' values, the length of its season, a long horizon, and its model: "lags", "trend" or "both".
SETTLING = {
    "Clark and Lake riders, daily": (lambda: bk.load_chicago()["ridership"], 7, 14, "lags"),
    "DAX, daily": (r('EuStockMarkets[, "DAX"]'), 1, 5, "lags"),
    "FTSE returns, daily": (r('diff(log(EuStockMarkets[, "FTSE"]))'), 1, 5, "lags"),
    "Mauna Loa CO2, monthly": (r("co2"), 12, 6, "trend"),
    "sunspots, yearly": (lambda: from_statsmodels("sunspots")["SUNACTIVITY"], 1, 3, "lags"),
    "US unemployed, monthly": (lambda: plotnine.data.economics["unemploy"], 1, 6, "lags"),
    "US saving rate, monthly": (lambda: plotnine.data.economics["psavert"], 1, 6, "both"),
    "US beef, monthly": (lambda: plotnine.data.meat["beef"], 12, 6, "trend"),
    "Nottingham temperature, monthly": (r("nottem"), 12, 6, "trend"),
    "US drink sales, monthly": (r("modeldata::drinks[[2]]"), 12, 3, "both"),
    "US inflation, quarterly": (lambda: from_statsmodels("macrodata")["infl"], 1, 4, "lags"),
}
REPORTED = {
    "Quincy and Wells riders, daily": (lambda: bk.load_chicago()["Quincy_Wells"][:3000], 7, 14, "both"),
    "Chicago temperature, daily": (lambda: bk.load_chicago()["temp"], 1, 7, "lags"),
    "SMI, daily": (r('EuStockMarkets[, "SMI"]'), 1, 5, "lags"),
    "S&P 500 returns, daily": (r("MASS::SP500"), 1, 5, "lags"),
    "El Nino, monthly": (lambda: from_statsmodels("elnino").drop(columns="YEAR").to_numpy().ravel(), 12, 6, "both"),
    "US consumption, monthly": (lambda: plotnine.data.economics["pce"], 1, 6, "lags"),
    "US weeks unemployed, monthly": (lambda: plotnine.data.economics["uempmed"], 1, 6, "both"),
    "US pork, monthly": (lambda: plotnine.data.meat["pork"], 12, 6, "trend"),
    "UK drivers killed, monthly": (r("UKDriverDeaths"), 12, 3, "trend"),
    "tree rings, yearly": (r("treering"), 1, 5, "lags"),
    "US Treasury bill rate, quarterly": (lambda: from_statsmodels("macrodata")["tbilrate"], 1, 4, "lags"),
}


@cache
def values_of(name):
    return pd.Series(np.asarray((SETTLING | REPORTED)[name][0](), float)).dropna().reset_index(drop=True)


def split(name, horizon, most_new_rows):
    """Make the predictors that are known `horizon` rows ahead, as numbers, and hold out up to the last 60% of rows."""
    y, (_, season, _, model) = values_of(name), (SETTLING | REPORTED)[name]
    columns = {f"season{each}": y.index % season == each for each in range(1, season)}
    if model != "lags":
        columns["time"] = y.index
    if model != "trend":
        lags = {horizon, horizon + 1, -(-horizon // season) * season}
        columns |= {f"lag{lag}": y.shift(lag) for lag in sorted(lags)}
    data = pd.DataFrame(columns | {"y": y}).astype(float).dropna()
    new_rows = min(len(data) * 3 // 5, most_new_rows)
    return data[:-new_rows][-MOST_TRAINING_ROWS:], data[-new_rows:]
