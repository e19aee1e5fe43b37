"""Reading a penalised fit at another penalty, as R reads one off glmnet's path."""

from dataclasses import replace

from bootkit.core.checks import check_number
from bootkit.models.entries import MODELS, PENALISED
from bootkit.preparation.full_fit import FullFit
from bootkit.workflows.fitted import Fitted, trained


def at_penalty(workflow: Fitted, penalty: float | None) -> FullFit:
    """Fit the model again to the rows as they were prepared, unless `penalty` is None."""
    full = trained(workflow)
    if penalty is None:
        return full
    spec = workflow.model if full.choice is None else full.choice.spec
    # The class of a specification imports this file, through the workflow's methods.
    entry, changed = MODELS.get(getattr(spec, "model", "")), getattr(spec, "with_arguments", None)
    has_path = entry is not None and "mixture" in entry.arguments and getattr(spec, "engine", "") in (None, *PENALISED)
    if changed is None or not has_path or "penalty" not in getattr(spec, "settings", ()):
        raise ValueError(f"`penalty` is for a lasso, ridge or elastic net such as linear_reg(penalty=0.1), not {spec}.")
    model = changed({"penalty": check_number(penalty, "penalty", 0)}).made()
    engine = model.make_engine("regression" if full.levels is None else "classification")
    return replace(full, encoder=replace(full.encoder, engine=engine), fit=engine.fit_whole(full.analysis, 0))
