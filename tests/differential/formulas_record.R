# The R half of formulas_record.py. Its arguments: the data, the number of training rows, the formulas, the output.
library(splines)
if_else <- dplyr::if_else
case_when <- dplyr::case_when
invisible(Sys.setlocale("LC_COLLATE", "C"))
given <- commandArgs(trailingOnly = TRUE)

data <- read.csv(given[1], check.names = FALSE)
data$flag <- data$flag == "True"
data$day <- as.Date(data$day)
data$f <- factor(data$f, c("lo", "mid", "hi", "unused"))
data$code <- factor(data$code)
data$size <- ordered(data$size, c("XS", "S", "M", "L", "XL"))
training <- seq_len(as.integer(given[2]))

answer <- function(formula) {
  set.seed(nchar(formula))
  fit <- try(lm(as.formula(formula), data[training, ], na.action = na.exclude), silent = TRUE)
  if (inherits(fit, "try-error")) return(list(refused = TRUE))
  new <- tryCatch(unname(predict(fit, data[-training, ])), error = function(e) NULL)
  Filter(Negate(is.null), list(
    terms = I(names(coef(fit))), estimates = I(unname(coef(fit))), fitted = unname(fitted(fit))[1:3],
    new = new, draw = runif(1)
  ))
}

answers <- suppressWarnings(lapply(jsonlite::read_json(given[3]), answer))
jsonlite::write_json(answers, given[4], auto_unbox = TRUE, digits = I(9), na = "null")
