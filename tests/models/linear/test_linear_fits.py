import pytest
import statsmodels.formula.api as smf

import bootkit as bk
from bootkit.models.linear import linear_fits


def test_rows_predicted_in_blocks_equal_those_of_statsmodels(monkeypatch):
    monkeypatch.setattr(linear_fits, "_CELLS_AT_ONCE", 100)
    homes, formula = bk.load_sacramento(), "price ~ sqft + beds"
    found = bk.fit(bk.linear_reg(), formula, homes).predict(homes)[".pred"]
    assert found.tolist() == pytest.approx(smf.ols(formula, homes).fit().fittedvalues.tolist())
