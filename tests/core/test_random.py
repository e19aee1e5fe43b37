import random

import numpy as np
import pytest

import bootkit as bk
from bootkit.core.stream import RStream
from tests.support import cases


@cases("random")
def test_draws_equal_r(case):
    expect = case["expect"]
    bk.set_seed(case["seed"])
    np.testing.assert_allclose(bk.runif(3), expect["runif"], rtol=0, atol=1e-12)
    assert bk.sample_int(case["n"], case["size"], case["replace"]).tolist() == expect["sample_int"]
    np.testing.assert_allclose(bk.rnorm(4), expect["rnorm"], rtol=0, atol=1e-12)


def one_index(stream, n):
    bits = (n - 1).bit_length()
    while True:
        joined = 0
        for uniform in stream.uniforms(bits // 16 + 1):
            joined = joined * 65536 + int(uniform * 65536)
        if (index := joined % 2**bits) < n:
            return index


@pytest.mark.parametrize("n", [1, 2, 255, 256, 699, 32768, 32769, 70000, 2**31 + 5, 2**40])
def test_vectorised_indices_equal_one_at_a_time(n):
    fast, plain = RStream.seeded(3), RStream.seeded(3)
    assert fast.indices(n, 200).tolist() == [one_index(plain, n) for _ in range(200)]
    assert fast.uniforms(1) == plain.uniforms(1)


@pytest.mark.parametrize(("n", "size"), [(1, 1), (5, 0), (50, 50), (4200, 4200), (9000, 6000), (33000, 900)])
def test_vectorised_sample_equals_one_at_a_time(n, size):
    fast, plain = RStream.seeded(4), RStream.seeded(4)
    pool, expected = list(range(n)), []
    for _ in range(size):
        slot = one_index(plain, len(pool))
        expected.append(pool[slot])
        pool[slot] = pool[-1]
        pool.pop()
    assert fast.sample(n, size).tolist() == expected
    assert fast.uniforms(1) == plain.uniforms(1)


def test_an_int_seed_leaves_every_global_stream_alone():
    before = random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002
    bk.set_seed(1)
    bk.rnorm(5, seed=2)
    assert bk.runif(1) == bk.runif(1, seed=1)
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before  # noqa: NPY002


def test_a_side_seed_does_not_move_the_stream():
    stream = RStream.seeded(1)
    assert stream.side_seed() == stream.side_seed() != RStream.seeded(2).side_seed()
    assert stream.uniforms(1) == bk.runif(1, seed=1)


def test_a_zero_sd_draws_nothing_as_in_r():
    assert bk.rnorm(3, mean=[0, 7, 0], sd=[1, 0, 1], seed=1).tolist() == [*np.insert(bk.rnorm(2, seed=1), 1, 7)]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bk.set_seed(1.5), "`seed`"),
        (lambda: bk.set_seed("1"), "`seed`"),
        (lambda: bk.set_seed(2**31), "`seed`"),
        (lambda: bk.sample_int(3, 4), "replace=True"),
        (lambda: bk.rnorm(3, sd=-1), "`sd`"),
        (lambda: bk.rnorm(3, mean=[1, 2]), "`mean`"),
        (lambda: bk.runif(3, 2, 1), "`max`"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
