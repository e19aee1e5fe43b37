"""Run the main job on an installed bootkit that has none of its extras."""

import importlib.util
import sys
from pathlib import Path

import bootkit as bk

package = Path(bk.__file__).parent
assert package.is_relative_to(sys.prefix), package
assert (package / "py.typed").exists()
assert not any(map(importlib.util.find_spec, ["sklearn", "plotnine", "xgboost", "dask"]))
assert all(len(load()) for load in (bk.load_tuition, bk.load_penguins, bk.load_ames))

split = bk.initial_split(bk.load_sacramento(), seed=987)
train, test = bk.training(split), bk.testing(split)
for model in (bk.linear_reg(), bk.nearest_neighbor()):
    for method in ("normal", "local"):
        workflow = bk.workflow("price ~ log(sqft) + type", model)
        draws = bk.predict_boots(workflow, training_data=train, new_data=test, method=method, seed=555)
        coverage = bk.interval_metrics(bk.summarise_predictions(draws), test["price"])[".estimate"][0]
        print(f"{model}, {method}: covers {coverage:.1%}")
        assert coverage > 0.9
