"""Bootstrap resampling in the style of R's tidymodels. What `__all__` lists is public."""

from bootkit.core.random import rnorm, runif, sample_int, set_seed
from bootkit.core.warnings import BootkitWarning
from bootkit.datasets import load_ames, load_penguins, load_sacramento, load_tuition
from bootkit.resampling.block_bootstraps import block_bootstraps
from bootkit.resampling.bootstraps import apparent, bootstraps
from bootkit.resampling.groups import group_bootstraps, group_initial_split, group_mc_cv, group_vfold_cv
from bootkit.resampling.initial_split import initial_split, initial_time_split
from bootkit.resampling.manual import make_splits, manual_rset
from bootkit.resampling.mc_cv import mc_cv
from bootkit.resampling.nested import nested_cv
from bootkit.resampling.permutations import permutations
from bootkit.resampling.rset import as_cv
from bootkit.resampling.rsplit import RSplit, analysis, assessment, complement, testing, training
from bootkit.resampling.sliding import rolling_origin, sliding_index, sliding_period, sliding_window
from bootkit.resampling.validation import initial_validation_split, validation, validation_set
from bootkit.resampling.vfold import loo_cv, vfold_cv

__version__ = "0.1.0"

__all__ = [
    "BootkitWarning",
    "RSplit",
    "analysis",
    "apparent",
    "as_cv",
    "assessment",
    "block_bootstraps",
    "bootstraps",
    "complement",
    "group_bootstraps",
    "group_initial_split",
    "group_mc_cv",
    "group_vfold_cv",
    "initial_split",
    "initial_time_split",
    "initial_validation_split",
    "load_ames",
    "load_penguins",
    "load_sacramento",
    "load_tuition",
    "loo_cv",
    "make_splits",
    "manual_rset",
    "mc_cv",
    "nested_cv",
    "permutations",
    "rnorm",
    "rolling_origin",
    "runif",
    "sample_int",
    "set_seed",
    "sliding_index",
    "sliding_period",
    "sliding_window",
    "testing",
    "training",
    "validation",
    "validation_set",
    "vfold_cv",
]
