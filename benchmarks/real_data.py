"""Real data sets for the studies, loaded from the packages that ship them.

The adaptive method was settled on `SETTLING` alone. Keep it so: `REPORTED` is only worth something while no choice
has been made by looking at it.
"""

import io
import shutil
import subprocess
from functools import cache

import pandas as pd
import plotnine.data
import statsmodels.datasets
from sklearn.datasets import load_diabetes

import bootkit as bk

MOST_ROWS = 4000
#: Each set's source, outcome and predictors. With none named, every other column is one.
SETTLING = {
    "sacramento": ("bootkit", "price", "sqft type beds baths"),
    "penguins": ("bootkit", "body_mass_g", "species sex flipper_length_mm bill_length_mm"),
    "diamonds": ("plotnine", "price", "carat cut color clarity depth table"),
    "mpg": ("plotnine", "hwy", "displ year cyl drv"),
    "mtcars": ("plotnine", "mpg", "wt hp qsec"),
    "randhie": ("statsmodels", "mdvis", ""),
    "engel": ("statsmodels", "foodexp", ""),
    "ccard": ("statsmodels", "AVGEXP", "AGE INCOME OWNRENT"),
    "cancer": ("statsmodels", "cancer", ""),
    "concrete": ("modeldata", "compressive_strength", ""),
    "credit_data": ("modeldata", "Debt", "Seniority Age Expenses Income Assets Amount Price Records"),
    "stackoverflow": ("modeldata", "Salary", "Country YearsCodedJob CompanySizeNumber Remote CareerSatisfaction"),
}
REPORTED = {
    "ames": ("bootkit", "Sale_Price", "Gr_Liv_Area First_Flr_SF Year_Built Bldg_Type Central_Air"),
    "diabetes": ("scikit-learn", "target", ""),
    "txhousing": ("plotnine", "sales", "year month median listings inventory"),
    "midwest": ("plotnine", "percbelowpoverty", "state popdensity percwhite perchsd percollege inmetro"),
    "msleep": ("plotnine", "sleep_total", "vore bodywt"),
    "fair": ("statsmodels", "affairs", ""),
    "grunfeld": ("statsmodels", "invest", "value capital year"),
    "statecrime": ("statsmodels", "violent", "hs_grad poverty single urban"),
    "car_prices": ("modeldata", "Price", "Mileage Cylinder Doors Cruise Leather Buick Cadillac Chevy Pontiac Saab"),
    "biomass": ("modeldata", "HHV", "carbon hydrogen oxygen nitrogen sulfur"),
    "check_times": ("modeldata", "check_time", "authors imports suggests depends r_count r_size src_count doc_count"),
    "lending_club": ("modeldata", "open_il_12m", "funded_amnt int_rate annual_inc inq_last_6mths open_il_6m term"),
}


def available(sets):
    """Name the sets that can be loaded here: modeldata's need R."""
    return [name for name, (source, *_) in sets.items() if source != "modeldata" or has_modeldata()]


@cache
def has_modeldata():
    command = ["Rscript", "-e", "library(modeldata)"]
    return bool(shutil.which("Rscript")) and not subprocess.run(command, capture_output=True, check=False).returncode


def modeldata(name):
    script = f'data({name}, package = "modeldata"); write.csv({name}, row.names = FALSE)'
    return pd.read_csv(io.BytesIO(subprocess.run(["Rscript", "-e", script], capture_output=True, check=True).stdout))


LOADERS = {
    "bootkit": lambda name: getattr(bk, f"load_{name}")(),
    "plotnine": lambda name: getattr(plotnine.data, name),
    "statsmodels": lambda name: getattr(statsmodels.datasets, name).load_pandas().data,
    "scikit-learn": lambda name: load_diabetes(as_frame=True).frame,
    "modeldata": modeldata,
}


@cache
def load(name):
    """Give a set's complete rows as numbers, with the outcome as `y`, so that every peer sees the same columns."""
    source, outcome, predictors = (SETTLING | REPORTED)[name]
    data = LOADERS[source](name)
    data = (data[[outcome, *predictors.split()]] if predictors else data).dropna()
    x = pd.get_dummies(data.drop(columns=outcome), drop_first=True).astype(float)
    return x.set_axis([f"x{place}" for place in range(x.shape[1])], axis=1).assign(y=data[outcome].astype(float))


def split(name, seed):
    """Hold out a quarter of the rows, of at most `MOST_ROWS`."""
    data = load(name).sample(frac=1, random_state=seed)[:MOST_ROWS].reset_index(drop=True)
    return data[: len(data) * 3 // 4], data[len(data) * 3 // 4 :]
