"""Run the main job on an installed bootkit that has none of its extras."""

import importlib.util
import sys
from pathlib import Path

import bootkit as bk

package = Path(bk.__file__).parent
assert package.is_relative_to(sys.prefix), package
assert (package / "py.typed").exists()
assert not any(map(importlib.util.find_spec, ["sklearn", "plotnine", "xgboost", "dask"]))
assert all(len(load()) for load in (bk.load_tuition, bk.load_penguins, bk.load_ames, bk.load_car_prices))
assert bk.load_ames(full=True).shape == (2930, 74)

split = bk.initial_split(bk.load_sacramento(), seed=987)
train, test = bk.training(split), bk.testing(split)
for model in (bk.linear_reg(), bk.nearest_neighbor()):
    for method in ("normal", "local", "adaptive"):
        workflow = bk.workflow("price ~ log(sqft) + type", model)
        limits = bk.predict_intervals(workflow, training_data=train, new_data=test, method=method, seed=555)
        coverage = bk.interval_metrics(limits, test["price"])[".estimate"][0]
        print(f"{model}, {method}: covers {coverage:.1%}")
        assert coverage > 0.9
