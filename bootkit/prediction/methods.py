"""The rule that each `method` names."""

from collections.abc import Mapping

from bootkit.core.checks import check_choice
from bootkit.prediction.adaptive import Adaptive
from bootkit.prediction.empirical import Empirical
from bootkit.prediction.jackknife_plus import JackknifePlus
from bootkit.prediction.local import Local
from bootkit.prediction.normal import Normal
from bootkit.prediction.rule import Confidence, DrawingRule, Rule

RULES: Mapping[str, type[Rule]] = {
    "normal": Normal,
    "empirical": Empirical,
    "local": Local,
    "jackknife+": JackknifePlus,
    "adaptive": Adaptive,
}


def rule_for(method: str, interval: str, must_draw: bool, mc_error: bool = False) -> type[Rule]:
    names = [name for name, rule in RULES.items() if issubclass(rule, DrawingRule) or not must_draw]
    rule = RULES[check_choice(method, "method", names)]
    is_of_mean = check_choice(interval, "interval", ("prediction", "confidence")) == "confidence"
    if not issubclass(rule, DrawingRule) and (is_of_mean or mc_error):
        raise ValueError(f'method="{method}" makes no draws, so it has no confidence interval and no `mc_error`.')
    return Confidence if is_of_mean else rule
