"""Steps with arguments at their limits give R's columns, or differ in a way that the manual lists."""

import json

import numpy as np
import pytest

from tests.differential import recipes, recipes_edges
from tests.support import quiet

ANSWERS = json.loads(recipes_edges.RECORD.read_text())

#: More neighbours than rows to take them from.
REFUSED = {16, 148}
#: R stops at a missing value, at a new level, or at a name for a pool that stays empty.
ONLY_R_STOPS = {45, 84, 144, 195, 208, 228}
#: R names the columns of any contrast as if they were treatment dummies.
OTHER_NAMES = {22, 55, 88, 121, 154, 187, 220}
#: recipes leaves knots on the boundary, where R's own `ns` and `bs` move them.
MOVED_KNOTS = {44, 111, 143, 176}


@quiet
@pytest.mark.parametrize("seed", range(recipes_edges.CASES))
def test_edge_agrees_with_r(seed):
    case, expected = recipes_edges.case(seed), ANSWERS[seed]
    if seed in REFUSED or ("error" in expected and seed not in ONLY_R_STOPS):
        with pytest.raises(ValueError, match=f"step_{case['steps'][0][0]}"):
            recipes.bake(case, recipes_edges.data_set)
        return
    baked = recipes.bake(case, recipes_edges.data_set)
    if seed in ONLY_R_STOPS:
        assert "error" in expected
        assert baked.notna().any().all()
        return
    found = recipes.answer(baked)
    assert (found["names"] == expected["names"]) == (seed not in OTHER_NAMES)
    assert found["draw"] == expected["draw"]
    assert np.allclose(found["sums"], expected["sums"], rtol=1e-7, atol=1e-7) == (seed not in MOVED_KNOTS)
