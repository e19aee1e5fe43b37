import pandas as pd
import pytest

import bootkit as bk

SUMMARY = pd.DataFrame({"rowid": [0, 1, 2], ".pred_lower": [4, 0, 2], ".pred_upper": [5, 1, 3]}, index=list("abc"))
TRUTH = pd.Series([4.5, 0.5, 2.5], SUMMARY.index)


@pytest.mark.parametrize("truth", [TRUTH, TRUTH.to_numpy()])
def test_reordered_limits_beside_the_outcomes_as_they_were_warn(truth):
    with pytest.warns(bk.BootkitWarning, match="reordered"):
        bk.interval_metrics(SUMMARY.sort_values(".pred_lower"), truth)


@pytest.mark.filterwarnings("error")
def test_outcomes_that_were_reordered_too_do_not():
    summary = SUMMARY.assign(y=TRUTH).sort_values(".pred_lower")
    for truth in ("y", summary["y"]):
        assert bk.interval_metrics(summary, truth)[".estimate"][0] == 1
