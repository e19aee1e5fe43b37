"""Generate formulas, fit each with R's lm(), and record the answers that test_formulas_agree.py replays.

Run `python tests/differential/formulas_record.py`, which needs Rscript and jsonlite. For a wider run that is not to be
committed, give another seed and a number of random formulas.
"""

import json
import random
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).parent
TRAINING_ROWS, NEW_ROWS = 72, 4

#: What a {slot} in a piece may become.
SLOTS = {
    "num": ["x", "z", "`my var`"],
    "any": ["x", "z", "k", "doors", "`my var`"],
    "few": ["k", "doors", "code", "f", "g"],
    "fac": ["f", "code", "factor(doors)", "factor(g)"],
    "test": ["x > 4", "z <= 0", "flag", "!flag", "g == 'B'", "code == 4", "k %in% 1:3", "size > 'S'"],
    "op": ["<", "<=", ">", ">="],
    "kind": ["sum", "helmert", "poly", "treatment", "SAS"],
    "n": ["2", "3"],
    "type": list("123456789"),
}
ROW_BY_ROW = """
x; z; k; flag; g; f; code; day; `my var`; I(x^{n}); I(-z^2); I(2^-x); I(1e5 * x); I(x / k^0); I((x + z) * {any});
log(x); log(x, {n}); log(base = 10, x); log(b = 3, x = x); floor(log(10^k, 10)); log2(x); log10(x); log1p(k); exp(z);
expm1(z); sqrt(x); abs(z); sign(z); floor({num}); ceiling({num}); trunc({num}); sin(x); cos(pi * x); tan(z / 4);
tanh(z); asin(z / 4); acos(z / 4); atan(z); asinh(z); sqrt(x = k); round({num}); round(z, 1); round(digits = 1, z);
round(z, d = 1); round(x * 10, -1); round(z, 0.6); round(z / 7, k); I({any}%%{n}); I({any}%/%{n}); I(z%%-2);
I(x%/%0.5); I(-k%/%2); I(flag + flag); pmin(x, 5); pmax(z, 0, k - 3); pmin(m, x, na.rm = TRUE); pmax(m, 0, na.rm = 1);
pmax(flag, z); is.na(m); ifelse(is.na(m), 0, m); I({test}); I({test} & {test}); I({test} | z > 1); I(k & flag); I(!k);
I(m > 0 | !is.na(x) & is.na(m)); I({any} {op} 2); I(code == 10); I(code != '4'); I(4 == code); I(doors == '4');
I(code == doors); I(flag == 'TRUE'); I(flag == 1); I(f == 'lo'); I(code %in% c(4, 10)); I(doors %in% c('2', 10));
I(g %in% c('B', 'a b')); I(m %in% c(NA, 1)); I(flag %in% 1); I(size {op} 'M'); I('M' {op} size); I(size == 'L');
I(size < 'XL' & flag); I(day {op} '2021-03-01'); I(day == '2021-03-01'); I(day >= as.Date('2021/03/01'));
as.numeric(day - as.Date('2021-01-01')); ifelse({test}, x, z); ifelse({test}, 'b', 'a'); ifelse({test}, TRUE, FALSE);
ifelse(no = 1, yes = z, {test}); ifelse({test}, 10, 'a'); ifelse(k, flag, 2); ifelse(flag, g, 'other');
ifelse(x > 5, doors, '3'); ifelse(t = flag, y = z > 0, n = FALSE); if_else({test}, x, 0); if_else(flag, f, f);
if_else(m > 0, 'p', 'n', missing = 'm'); if_else(false = 1, true = z, condition = flag);
case_when(x < 3 ~ 'low', x < 6 ~ 'mid', TRUE ~ 'high'); case_when(m > 0 ~ 1, {test} ~ z, TRUE ~ 0);
case_when(flag ~ z > 0, TRUE ~ FALSE); factor({few}); as.factor({few}); factor(flag); as.character({few});
as.character(flag); factor(doors, c(10, 2, 4)); factor(doors, levels = c('4', '10', '2')); factor(lev = 5:0, k);
factor(doors, c(2, 4, 10), c('a', 'b', 'c')); factor(k, 0:5, labels = c('a', 'a', 'b', 'b', 'c', 'c'));
factor(code, levels = c(10, 6, 4), labels = 'n'); factor(doors, ordered = TRUE); factor(size, ordered = FALSE);
ordered({few}); as.ordered({few}); ordered(flag); ordered(g, c('c-d', 'a b', 'B')); ordered(size);
relevel(f, 'mid'); relevel(ref = '10', code); relevel(f, {n}); relevel(code, r = 3); relevel(f, 1); C({fac});
C(code, {kind}); C(code, contr.{kind}); C(code, 'contr.{kind}'); C(code, contr.{kind}(3)); C(code, base = {n});
C(code, contr.treatment(3, base = 2)); C(code, {kind}, 1); C(contr = sum, object = code); as.numeric(f);
as.numeric(code); as.integer(size); as.numeric(flag); as.integer(z); as.numeric(as.character(code));
as.numeric(relevel(f, 'hi')); as.numeric(ifelse(flag, '10', '2')); as.numeric(factor(g, c('c-d', 'B', 'a b')));
interaction(g, flag); interaction(flag, code, sep = '_'); interaction(doors, flag, lex.order = TRUE);
interaction(flag, f, drop = TRUE); cut(x, c(0, 3, 6, 20)); cut(x, c(20, 0, 4), right = FALSE); cut(z, c(-9, 0, Inf));
cut(k, c(0, 2, 5), include.lowest = TRUE); cut(k, c(0, 2, 5), NULL, TRUE, FALSE); cut(x, seq(0, 12, 4), labels = FALSE);
cut(x, c(0, 3, 6, 20), c('a', 'b', 'a')); cut(x * 1000, c(0, 4321, 20000)); cut(x * 1000, c(0, 4321, 20000), dig = 5);
cut(br = c(0, 3, 6, 20), x, ordered_result = TRUE); cut(k, 0:2 * 3 - 1); cut(k, -1:5);
cut(day, as.Date(c('2021-01-01', '2021-03-01', '2022-01-01'))); poly({num}, {n}, raw = TRUE); poly(x, 2, raw = 1);
offset(z); offset(log(x))
"""
#: R's predict() remembers what these learned, as bootkit does.
REMEMBERED = """
poly({any}, 2); poly({num}, degree = {n}); poly(degree = 2, x = z); poly(x, deg = 2); poly(x); poly(log(x), 2);
as.numeric(poly(k, 1, raw = TRUE));
ns({num}, {n}); ns(df = 3, x); ns(x, knots = c(3, 6)); ns(x, k = 4); ns(x, NULL, c(3, 6)); ns(x);
ns(x, 3, Boundary.knots = c(1, 8)); ns(x, 2, B = c(0, 12)); ns(x, knots = quantile(x, 0.4)); bs({num}); bs(x, 5);
bs(x, df = 4, degree = 2); bs(x, NULL, 4, 1); bs(z, deg = 1, knots = 0); bs(x, 4, Boundary.knots = range(x) + c(-1, 1));
splines::ns(z, 2); scale({any}); scale(x, FALSE); scale(x, scale = FALSE); scale(x, 1, 2); scale(z, TRUE, 2);
scale(x, s = 3); scale(flag); scale(center = FALSE, x)
"""
#: R's predict() works these out again from the new rows, so only the fit is compared.
RECOMPUTED = """
I({num} - mean({num})); I(x > mean(x, 0.2)); I(x - mean(x, trim = 0.1)); I(x - mean(x, 0.5)); I(x - mean(x, tr = 0.3));
I(x - mean(m, 0.1, TRUE)); I(x - mean(na.rm = TRUE, m)); I(x - median(m, TRUE)); I(x / sd(m, na = TRUE)); I(x / var(z));
I(x / sum(x, k)); I(x - max(z, 5)); I(x - min(x, z)); I(x / max(m, na.rm = TRUE)); I(x - mean(flag)); I(k > median(k));
I(x - quantile(x, 0.25, type = {type})); I(x - quantile(x, 0.3125, type = {type})); I(z - quantile(p = 0.9, z));
I(x - quantile(m, 0.5, TRUE)); ifelse(is.na(m), mean(m, na.rm = TRUE), m); cut({any}, 2); cut(x, 3, labels = FALSE);
cut(z, 3, right = FALSE); cut(x, quantile(x), include.lowest = TRUE); cut(x, c(3)); as.numeric(cut(x, 4));
cut(x, quantile(x, seq(0, 1, length.out = 4)), include.lowest = TRUE, labels = FALSE);
factor(flag, labels = c('n', 'y'));
factor(doors, labels = c('two', 'four', 'ten')); as.numeric(factor({few})); as.integer(factor(flag));
as.numeric(as.factor(f)); relevel(factor(doors), 2); relevel(factor(k), ref = 1); I(ordered(doors) {op} 4);
C(factor(k), {kind}); C(ordered(k)); as.numeric(interaction(f, flag)); I((x - mean(x))^2); I(scale(z)^2)
"""
DROPPING_ROWS = "m; log(z); I(m > 0); pmin(m, 1); ifelse(m > 0, 'a', 'b'); cut(k, c(0, 2, 5)); factor(k, exclude = 3)"
SHAPES = [
    *("A + B", "A + B + C", "A * B", "A:B", "A + A:B", "A / B", "B %in% A + A", "(A + B + C)^2 - A:B", "0 + A + B"),
    *("A + B - 1", "0 + A:B + C", "A * B - A", "A:(B + C)", "-1 + A * B"),
]
LEFT_SIDES = ["y", "y", "y", "log(y)", "I(y + x)", "y - z", "y / x", "sqrt(y) + 1"]
#: R refuses these, and so must bootkit.
REFUSED = """
log(x, 2, 3); log(x, bass = 2); sqrt(x, 2); log(g); I(f + 1); I(f < 'hi'); I(size < 'XXL'); I(1 < x < 5); round(g);
I(x - mean(m, na.rm = FALSE)); I(x - quantile(m, 0.5, na.rm = FALSE));
I(x - quantile(x, 2)); relevel(f, 9); relevel(f, 'none'); relevel(f); factor(doors, labels = 1:2);
factor(k, l = 1); cut(x, 1); cut(x, 3, labels = c('a', 'b')); cut(g, 2); C(code, contr.sum(4)); C(code, base = 4);
C(code, sum, base = 2); poly(flag, 3); poly(g, 2); ns(x, 2, df = 3); ifelse(g, 1, 0); ifelse(flag, 1); as.numeric(g);
case_when(x ~ 1); case_when(x > 1); I(day > '1 March'); scale(g); pmin(); I(x - sd(x, foo = 1))
"""
#: Where bootkit differs on purpose. Each is on the manual's list.
DIFFERENCES = {
    "an ordered column gets treatment contrasts": ["y ~ size", "y ~ factor(size)"],
    "a summary skips missing values": ["y ~ I(x - mean(m))", "y ~ ifelse(is.na(m), median(m), m)"],
    "TRUE in second place is na.rm": ["y ~ I(x - mean(x, TRUE))", "y ~ I(x - var(x, TRUE))"],
    "tied spline knots": ["y ~ ns(pmax(x, 5), 4)", "y ~ bs(pmax(x, 5), 6)"],
    "ifelse keeps a factor's labels": ["y ~ ifelse(flag, f, 'other')"],
    "contrasts outlast an unused level": ["y ~ C(f, sum)"],
    "R pads Inf with a space beside -Inf": ["y ~ cut(z, c(-Inf, 0, Inf))"],
    "R cannot subtract a term that holds NA": ["y ~ x + I(m %in% NA) - I(m %in% NA)"],
    "a subtracted variable drops no rows": ["y ~ x + m - m"],
    "more is accepted": [
        *("y ~ relevel(factor(doors), 10)", "y ~ relevel(g, 'a b')", "y ~ C(doors, sum)", "y ~ poly(m, 2)"),
        "y ~ cut(x, c(0, 4, 4, 20))",
    ],
    "less is accepted": [
        *("y + z ~ x", "y ~ I(g < 'b')", "y ~ I(x > '5')", "y ~ poly(x, z, degree = 2)", "y ~ I(x - var(x, z))"),
        *("y ~ factor(m > 0, exclude = NULL)", "y ~ cbind(x, z)", "y ~ I(x * c(1, 2))"),
    ],
}


def make_data():
    rng, n = np.random.default_rng(1), TRAINING_ROWS + NEW_ROWS
    data = pd.DataFrame(
        {
            "x": rng.uniform(0.5, 9, n).round(2),
            # Many end in 5, which rounding must settle.
            "z": rng.integers(-50, 50, n) * 5 / 100,
            "my var": (1000 + rng.gamma(2, 20, n)).round(1),
            "k": rng.integers(0, 6, n),
            "doors": rng.choice([2, 4, 10], n),
            "m": np.where(rng.random(n) < 0.15, np.nan, rng.integers(-4, 5, n) / 2),
            "flag": rng.random(n) < 0.5,
            "g": rng.choice(["a b", "B", "c-d"], n),
            "f": rng.choice(["lo", "mid", "hi"], n),
            "code": rng.choice([4, 6, 10], n),
            "size": rng.choice(["S", "M", "L"], n),
            "day": pd.Timestamp("2021-03-01") + pd.to_timedelta(rng.integers(-4, 5, n) * 7, "D"),
        }
    )
    data.loc[n - 1, "x"] = 11.5
    return data.assign(y=(12 + data["x"] + data["z"] * data["flag"] + rng.normal(size=n)).round(3))


def make_cases(seed, count):
    rng = random.Random(seed)

    def pieces(text):
        return [piece.strip() for piece in text.split(";")]

    def filled(piece):
        return re.sub(r"\{(\w+)\}", lambda slot: rng.choice(SLOTS[slot[1]]), piece)

    recomputed = pieces(RECOMPUTED)
    every = pieces(ROW_BY_ROW) + pieces(REMEMBERED) + recomputed
    cases = [{"formula": f"y ~ {filled(piece)}", "recomputed": piece in recomputed} for piece in every]
    cases += [{"formula": f"y ~ {piece}"} for piece in pieces(DROPPING_ROWS) + pieces(REFUSED)]
    crossable = [piece for piece in every if not piece.startswith(("offset", "interaction", "cut(k, -1"))]
    for _ in range(count):
        shape, chosen = rng.choice(SHAPES), rng.sample(crossable, 3)
        right = shape.translate({ord(slot): filled(piece) for slot, piece in zip("ABC", chosen, strict=True)})
        used = set(chosen if "C" in shape else chosen[:2])
        # Dropping a level's rows under C() is one of the differences.
        drops_rows = rng.random() < 0.2 and "C(factor(k)" not in right
        right += f" + {rng.choice(pieces(DROPPING_ROWS))}" if drops_rows else ""
        formula, learns = f"{rng.choice(LEFT_SIDES)} ~ {right}", bool(used - {*pieces(ROW_BY_ROW)})
        cases.append(
            {"formula": formula, "recomputed": bool(used & {*recomputed}), "incomplete": drops_rows and learns}
        )
    cases += [{"formula": formula, "difference": why} for why, some in DIFFERENCES.items() for formula in some]
    return [{key: value for key, value in case.items() if value} for case in cases]


def main(seed=1, count=120):
    make_data().to_csv(HERE / "formulas_data.csv", index=False)
    cases = make_cases(seed, count)
    with tempfile.TemporaryDirectory() as folder:
        asked, answered = Path(folder, "asked.json"), Path(folder, "answered.json")
        asked.write_text(json.dumps([case["formula"] for case in cases]))
        script = [HERE / "formulas_record.R", HERE / "formulas_data.csv", str(TRAINING_ROWS), asked, answered]
        subprocess.run(["Rscript", *script], check=True)
        answers = json.loads(answered.read_text())
    lines = (json.dumps(case | answer, separators=(",", ":")) for case, answer in zip(cases, answers, strict=True))
    (HERE / "formulas_cases.json").write_text("[\n" + ",\n".join(lines) + "\n]\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
