import numpy as np
import pytest
from numpy.testing import assert_allclose

from bootkit.core.contrasts import CONTRASTS, Contrast


def test_polynomials_are_the_tabulated_ones():
    table = np.array([[-2, -1, 0, 1, 2], [2, -1, -2, -1, 2], [-1, 2, 0, -2, 1], [1, -4, 6, -4, 1]]).T
    contrast = Contrast("contr.poly")
    assert_allclose(contrast.matrix(5), table / np.linalg.norm(table, axis=0), atol=1e-14)
    assert contrast.suffixes(list("abcde")) == [".L", ".Q", ".C", "^4"]


def test_polynomials_stay_orthonormal_up_to_the_limit():
    matrix = Contrast("contr.poly").matrix(95)
    assert_allclose(matrix.T @ matrix, np.eye(94), atol=1e-10)
    with pytest.raises(ValueError, match="at most 95"):
        Contrast("contr.poly").matrix(96)


@pytest.mark.parametrize("kind", CONTRASTS)
@pytest.mark.parametrize("count", [2, 3, 7])
def test_with_an_intercept_each_spans_the_levels(kind, count):
    matrix = Contrast(kind).matrix(count)
    assert matrix.shape == (count, len(Contrast(kind).suffixes(["a"] * count))) == (count, count - 1)
    assert np.linalg.matrix_rank(np.column_stack([np.ones(count), matrix])) == count
