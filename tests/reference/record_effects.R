# Records what marginaleffects, sandwich and nls answer. Run it from the project's root.
library(marginaleffects)
library(splines)
d <- read.csv("tests/reference/visits.csv")
d$treated <- as.numeric(d$z > 0)

fitted <- function(formula, model, weights = NULL) {
  arguments <- list(as.formula(formula), data = quote(d), weights = weights)
  if (model == "linear_reg") return(do.call(lm, arguments))
  do.call(glm, c(arguments, family = if (model == "logistic_reg") "binomial" else "poisson"))
}

effect <- function(formula, model, variable, values = NULL, comparison = "difference", by = NULL, slope = FALSE) {
  fit <- fitted(formula, model)
  within <- if (is.null(by)) TRUE else by
  variables <- if (is.null(values)) variable else setNames(list(values), variable)
  found <- if (slope) avg_slopes(fit, variables = variable, by = within, newdata = d) else
    avg_comparisons(fit, variables = variables, comparison = comparison, by = within, newdata = d)
  arguments <- list(variable = variable, values = values, comparison = comparison, by = by)
  list(formula = formula, model = model, arguments = Filter(Negate(is.null), arguments), estimate = I(found$estimate))
}

robust <- function(formula, model, weights = NULL) {
  fit <- fitted(formula, model, if (!is.null(weights)) d[[weights]])
  list(formula = formula, model = model, weights = weights, std.error = unname(sqrt(diag(sandwich::vcovHC(fit, "HC3")))))
}

curve <- function(formula, start, weights = NULL) {
  arguments <- list(as.formula(formula), data = quote(d), start = start, control = list(tol = 1e-6))
  fit <- do.call(nls, c(arguments, if (!is.null(weights)) list(weights = d[[weights]])))
  table <- unname(summary(fit)$coefficients)
  list(
    formula = formula, start = start, weights = weights, estimate = table[, 1], std.error = table[, 2],
    p.value = table[, 4], sigma = sigma(fit), AIC = AIC(fit), first_3 = as.numeric(predict(fit))[1:3]
  )
}

jsonlite::write_json(
  list(
    marginaleffects = as.character(packageVersion("marginaleffects")),
    effects = list(
      effect("y ~ ns(x, 3) * z", "linear_reg", "x", slope = TRUE),
      effect("y ~ log(x) * site", "linear_reg", "x", by = "site", slope = TRUE),
      effect("y ~ poly(x, 2) * site", "linear_reg", "site"),
      effect("y ~ x * factor(dose)", "linear_reg", "dose", slope = TRUE),
      effect("flag ~ x * treated", "logistic_reg", "treated", slope = TRUE),
      effect("flag ~ x + z + site", "logistic_reg", "z", slope = TRUE),
      effect("flag ~ x + z + site", "logistic_reg", "x", values = c(2, 7)),
      effect("flag ~ x + z + site", "logistic_reg", "site", comparison = "ratio"),
      effect("count ~ x * z", "poisson_reg", "x", comparison = "ratio"),
      effect("count ~ x * flag + offset(log(weight))", "poisson_reg", "flag", by = "treated")
    ),
    robust = list(
      robust("y ~ x * site", "linear_reg"),
      robust("y ~ x + z", "linear_reg", "weight"),
      robust("flag ~ x + z", "logistic_reg"),
      robust("count ~ x + site", "poisson_reg")
    ),
    curves = list(
      curve("y ~ k / x + b", list(k = 1, b = 0)),
      curve("y ~ a * x^b", list(a = 1, b = 1)),
      curve("y ~ Vm * x / (K + x)", list(Vm = 10, K = 2), "weight"),
      curve("y ~ (a + d * (site == 'east') + e * flag) * exp(b * (x - mean(x)))", list(a = 5, d = 0, e = 0, b = 0.1)),
      curve("log(count + 1) ~ a * exp(b * z)", list(a = 1, b = 0))
    )
  ),
  "tests/reference/effects.json", auto_unbox = TRUE, digits = 10, null = "null", pretty = TRUE
)
