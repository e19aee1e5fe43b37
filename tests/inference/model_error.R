# Records model_error.json. Run from the project's root: Rscript tests/inference/model_error.R
suppressMessages({library(rms); library(tune); library(rsample); library(parsnip); library(workflows); library(yardstick)})
homes <- read.csv("data/sacramento.csv")[1:150, ]
homes$large <- factor(ifelse(homes$beds > 3, "yes", "no"))
homes$log_price <- log(homes$price)
number <- log_price ~ sqft + baths + latitude + longitude
event <- large ~ sqft + baths + latitude + longitude

corrected <- function(fit) {
  set.seed(1)
  unname(validate(fit, B = 40)[c("Intercept", "Slope"), "index.corrected"])
}
limits <- function(result) {
  set.seed(2)
  unname(unlist(int_pctl(result, times = 4001)[c(".lower", ".estimate", ".upper")]))
}
set.seed(1)
split <- initial_split(homes, 0.5)
set.seed(1)
folds <- vfold_cv(homes, 5, 2)
linear <- workflow(number, linear_reg())
saving <- control_resamples(save_pred = TRUE)
answers <- list(
  ols = corrected(ols(number, homes, x = TRUE, y = TRUE)),
  lrm = corrected(lrm(event, homes, x = TRUE, y = TRUE)),
  last_fit = limits(last_fit(linear, split, metrics = metric_set(rmse))),
  folds = limits(fit_resamples(linear, folds, metrics = metric_set(rmse), control = saving))
)
jsonlite::write_json(answers, "tests/inference/model_error.json", digits = NA, pretty = TRUE)
