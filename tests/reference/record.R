# Records more_cases.json. From the repository's root: Rscript tests/reference/record.R
suppressPackageStartupMessages({
  library(rsample); library(recipes); library(glmnet); library(splines); library(jsonlite)
})
invisible(Sys.setlocale("LC_COLLATE", "C"))
options(warn = -1)

read <- function(path) read.csv(path, na.strings = c("", "NA"), stringsAsFactors = TRUE)
sets <- list(
  sacramento = read("data/sacramento.csv"), penguins = read("data/penguins.csv"),
  tuition = read("data/tuition.csv"), points = read("tests/reference/points.csv"),
  visits = read("tests/reference/visits.csv")
)
sets$visits$day <- as.Date(as.character(sets$visits$day))
cases <- list()
keep <- function(...) cases[[length(cases) + 1]] <<- list(...)
columns <- function(frame) lapply(frame, I)

splits <- function(data, fn, seed, ...) {
  set.seed(seed)
  made <- do.call(fn, c(list(sets[[data]]), list(...)))
  single <- inherits(made, "rsplit")
  each <- if (single) list(made) else made$splits
  keep(kind = "splits", data = data, fn = fn, seed = seed, args = c(list(...), setNames(list(), character())),
       expect = list(
         id = I(if (single) character() else made$id),
         in_id = lapply(unname(each), function(s) I(s$in_id - 1)),
         out_id = if (fn != "permutations") lapply(unname(each), function(s) I(complement(s) - 1))))
}
splits("penguins", "bootstraps", 1, times = 2, strata = "sex")
splits("penguins", "bootstraps", 2, times = 2, strata = "body_mass_g", breaks = 3)
splits("tuition", "bootstraps", 3, times = 2, strata = "avg_tuition_14_15")
splits("tuition", "bootstraps", 3, times = 2, strata = "state")
splits("visits", "bootstraps", 4, times = 2, strata = "site", pool = 0.3)
splits("visits", "mc_cv", 5, times = 2, strata = "dose")
splits("visits", "initial_split", 5, strata = "count")
splits("visits", "mc_cv", 6, times = 3, prop = 0.7, strata = "site")
splits("visits", "vfold_cv", 7, v = 4, repeats = 2, strata = "y")
splits("visits", "vfold_cv", 7)
splits("visits", "initial_time_split", 1, prop = 0.6, lag = 3)
splits("visits", "apparent", 1)
splits("visits", "permutations", 8, permute = "y", times = 3)
for (group in c("clinic", "pair")) {
  splits("visits", "group_vfold_cv", 9, group = group)
  splits("visits", "group_vfold_cv", 10, group = group, v = 3, repeats = 2)
  splits("visits", "group_vfold_cv", 11, group = group, v = 3, balance = "observations")
  splits("visits", "group_mc_cv", 12, group = group, times = 4, prop = 0.6)
  splits("visits", "group_initial_split", 13, group = group)
  splits("visits", "group_bootstraps", 14, group = group, times = 3)
}
splits("visits", "rolling_origin", 1, initial = 20, assess = 7, cumulative = FALSE, skip = 9, lag = 2)
splits("visits", "sliding_window", 1, lookback = 9, assess_start = 2, assess_stop = 4, step = 7, skip = 3)
splits("visits", "sliding_window", 1, lookback = 30, complete = FALSE, step = 11)
splits("visits", "sliding_window", 1, lookback = Inf, assess_stop = 3, step = 13)
splits("visits", "sliding_index", 1, index = "day", lookback = 60, assess_stop = 20, step = 5)
splits("visits", "sliding_index", 1, index = "day", lookback = 90, assess_start = 3, assess_stop = 9, complete = FALSE, step = 4, skip = 2)
splits("visits", "sliding_period", 1, index = "day", period = "month", lookback = 2)
splits("visits", "sliding_period", 1, index = "day", period = "week", lookback = 8, assess_stop = 2, step = 3)
splits("visits", "sliding_period", 1, index = "day", period = "quarter", lookback = Inf)
splits("visits", "sliding_period", 1, index = "day", period = "month", every = 2, lookback = 1, complete = FALSE)
splits("visits", "sliding_period", 1, index = "day", period = "year")
splits("visits", "sliding_period", 1, index = "day", period = "day", every = 30, lookback = 3, skip = 1)

set.seed(15)
nested <- nested_cv(sets$tuition, outside = vfold_cv(v = 3), inside = bootstraps(times = 2))
keep(kind = "nested", data = "tuition", seed = 15,
     expect = lapply(unname(nested$inner_resamples), function(r) lapply(r$splits, function(s) s$in_id - 1)))

fits <- function(data, formula, model = "linear_reg", weights = NULL) {
  frame <- sets[[data]]
  family <- list(linear_reg = gaussian, logistic_reg = binomial, poisson_reg = poisson)[[model]]
  args <- list(as.formula(formula), data = frame, weights = if (!is.null(weights)) frame[[weights]])
  # glm takes its standard errors from the step before its last, so by default they have only five digits.
  fitted <- if (model == "linear_reg") do.call(lm, args) else do.call(glm, c(args, family = family, epsilon = 1e-14))
  # R 4.2 credits an offset to lm's R-squared and F statistic; moving it to the left side does not.
  glanced <- if (model == "linear_reg" && grepl("offset(z)", formula, fixed = TRUE)) update(fitted, y - z ~ scale(x, scale = FALSE)) else fitted
  table <- coef(summary(fitted))
  terms <- names(coef(fitted))
  at <- match(terms, rownames(table))
  keep(kind = "fit", data = data, formula = formula, model = model, weights = weights, expect = list(
    tidy = columns(list(term = terms, estimate = unname(table[at, 1]), std.error = unname(table[at, 2]),
                        p.value = unname(table[at, 4]))),
    glance = as.list(broom::glance(glanced)),
    first_6 = unname(predict(fitted, head(frame), type = "response"))))
}
for (formula in c(
  "y ~ 1", "y ~ I(x * 100000) + I(z/0.0001)", "y ~ site/x", "y ~ x:site", "y ~ x:site + z", "y ~ site:flag", "y ~ 0 + site:flag", "y ~ site * flag - 1",
  "y ~ 0 + x + flag + site", "y ~ x * z * site - x:z:site", "y ~ z:x + x", "y ~ (x + z + site)^2 - x:z",
  "y ~ site + x %in% site", "y ~ (x + z):(site + flag)", "y ~ day + flag", "y ~ x + I(2 * x) + z",
  "y ~ I(x > 5) + I(-z^2) + I(count %% 2)", "sqrt(x) ~ log1p(count) + exp(z/2) + log(x + 1, base = 2)",
  "y ~ poly(x, 2, raw = TRUE) + as.factor(count > 2)", "y ~ poly(x, degree = 2) * site", "y ~ poly(x, 1)",
  "y ~ ns(x, 3) + bs(z)", "y ~ ns(x, knots = c(3, 6), Boundary.knots = c(2, 8))",
  "y ~ bs(x, df = 4, degree = 2, Boundary.knots = c(2, 8))", "y ~ scale(x, scale = FALSE) + offset(z)",
  "y ~ ifelse(x > 4 & !flag, x, 0) + I(site %in% c(\"east\", \"west\"))",
  "y ~ relevel(site, ref = \"west\") + pmax(x, 3)", "y ~ cut(x, c(0, 2.5, 6, 10))"
)) fits("visits", formula)
fits("visits", "y ~ x + site", weights = "weight")
fits("visits", "flag ~ x + site", "logistic_reg")
fits("visits", "flag ~ x + z", "logistic_reg", weights = "weight")
fits("visits", "count ~ x + site + offset(log(weight))", "poisson_reg")

penalised <- function(formula, model, penalty, mixture, weights = NULL) {
  frame <- model.frame(as.formula(formula), sets$visits)
  family <- list(linear_reg = "gaussian", logistic_reg = "binomial", poisson_reg = "poisson")[[model]]
  fitted <- glmnet(model.matrix(as.formula(formula), frame)[, -1], as.numeric(model.response(frame)),
                   family = family, alpha = mixture, lambda = penalty, thresh = 1e-20,
                   weights = if (!is.null(weights)) sets$visits[[weights]])
  keep(kind = "glmnet", data = "visits", formula = formula, model = model, weights = weights,
       args = list(penalty = penalty, mixture = mixture), expect = as.numeric(coef(fitted)))
}
for (mixture in c(0, 0.4, 1)) {
  penalised("y ~ x + z + site", "linear_reg", 0.3, mixture)
  penalised("flag ~ x + z + site", "logistic_reg", 0.04, mixture)
  penalised("count ~ x + z + site", "poisson_reg", 0.15, mixture)
}
penalised("y ~ x + z + site", "linear_reg", 0.3, 0.5, weights = "weight")

baked <- function(data, formula, ...) {
  steps <- c(...)
  rec <- recipe(as.formula(formula), sets[[data]])
  for (step in steps) rec <- eval(str2lang(sub("(", "(rec, ", step, fixed = TRUE)))
  out <- bake(prep(rec, sets[[data]][-(1:6), ]), head(sets[[data]]))
  keep(kind = "recipe", data = data, formula = formula, steps = I(steps), expect = columns(out))
}
houses <- "price ~ beds + baths + sqft + latitude + longitude"
baked("sacramento", houses, "step_center(all_numeric_predictors())", "step_scale(sqft, beds)")
baked("sacramento", houses, "step_scale(starts_with(\"l\"), factor = 2)", "step_sqrt(ends_with(\"S\"))")
baked("sacramento", houses, "step_log(all_outcomes(), offset = 1)", "step_log(longitude, signed = TRUE)")
baked("sacramento", houses, "step_normalize(all_numeric(), -price)", "step_rm(contains(\"itu\"))")
baked("sacramento", houses, "step_corr(all_predictors(), threshold = 0.7)")
baked("sacramento", houses, "step_corr(all_predictors(), threshold = 0.3)")
baked("sacramento", houses, "step_corr(all_numeric(), threshold = 0.72, method = \"spearman\")")
baked("penguins", "species ~ .", "step_corr(all_numeric(), threshold = 0.6)")
baked("sacramento", houses, "step_normalize(all_predictors())", "step_pca(all_predictors(), num_comp = 3)")
baked("sacramento", houses, "step_normalize(all_predictors())", "step_pca(all_predictors(), threshold = 0.8)")
baked("sacramento", houses, "step_pca(beds, baths)")
baked("sacramento", houses, "step_poly(sqft, latitude, degree = 3)")
baked("sacramento", houses, "step_ns(sqft, deg_free = 4)", "step_ns(latitude)")
baked("sacramento", houses, "step_interact(~ sqft:beds + baths:latitude)")
baked("sacramento", "price ~ sqft + type", "step_dummy(type)", "step_interact(~ sqft:starts_with(\"type_\"))")
baked("sacramento", "price ~ sqft + type", "step_interact(~ sqft:type)")
baked("sacramento", houses, "step_mutate(rooms = beds + baths, sqft = log(sqft / rooms))")
baked("sacramento", "price ~ city + type + sqft", "step_dummy(all_nominal())", "step_nzv(all_predictors())")
baked("sacramento", "price ~ zip + type", "step_other(zip, threshold = 25, other = \"rest\")", "step_other(type)")
baked("sacramento", "price ~ type", "step_novel(type)", "step_dummy(type)")
baked("penguins", "body_mass_g ~ sex + island", "step_unknown(sex)", "step_dummy(all_nominal())")
baked("penguins", "body_mass_g ~ sex + bill_depth_mm", "step_dummy(sex)", "step_normalize(all_predictors())")
baked("penguins", "species ~ bill_depth_mm", "step_impute_mean(bill_depth_mm, trim = 0.2)")

intervals <- function(seed, ...) {
  set.seed(seed)
  keep(kind = "reg_intervals", data = "visits", formula = "y ~ x + site", seed = seed,
       args = c(list(...), setNames(list(), character())),
       expect = columns(reg_intervals(y ~ x + site, sets$visits, ...)))
}
intervals(16)
intervals(17, type = "percentile", alpha = 0.1)

lines <- vapply(cases, toJSON, "", auto_unbox = TRUE, digits = I(13), na = "string", null = "null")
writeLines(c("[", paste(gsub('"NA"|"NaN"', "null", lines), collapse = ",\n"), "]"), "tests/reference/more_cases.json")
