# All intervals of 200 moments in 4 parameters, when the data are estimates.
#
#   Rscript estimates.R
#
# Each model bounds 100 lines a'theta from both sides. They differ in how the estimates enter.

library(kms)
bench <- new.env()
sys.source(system.file("bench", "common.R", package = "kms"), bench)

set.seed(1)
slopes <- matrix(rnorm(400), 100)
centres <- drop(slopes %*% c(1, -1, 0.5, 2))
both_sides <- function(x) c(x, -x) - 0.1

estimates_of <- function(truth) {
  count <- length(truth)
  vcov <- 0.5^abs(outer(seq_len(count), seq_len(count), "-")) / 2500
  kms_estimates(truth + drop(rnorm(count) %*% chol(vcov)), 2500, vcov)
}
bounds <- estimates_of(both_sides(centres))
cases <- list(
  "200 estimates plus `g`" = list(bounds, g = function(theta) both_sides(-slopes %*% theta) + 0.1),
  "the same as `moments`" = list(
    bounds, moments = function(theta, data) data + both_sides(-slopes %*% theta) + 0.1
  ),
  "θ multiplies 500 estimates" = list(
    estimates_of(c(centres, slopes)),
    moments = function(theta, data) both_sides(matrix(data, 100) %*% c(1, -theta))
  ),
  "θ multiplies curves in 30 estimates" = list(
    estimates_of(numeric(30)),
    moments = function(theta, data) {
      both_sides((cbind(centres, slopes) * exp(rep_len(data, 500))) %*% c(1, -theta))
    }
  )
)

bench$print_markdown(do.call(rbind, Map(names(cases), cases, f = function(name, case) {
  closure <- case[[2]]
  calls <- 0
  case[[2]] <- function(...) {
    calls <<- calls + 1
    closure(...)
  }
  model <- do.call(kms_model, c(case[-1], list(lower = rep(-10, 4), upper = 10)))
  run <- function() {
    calls <<- 0
    bench$quiet_ci(list(model = model, data = case[[1]]), seed = 1)
  }
  seconds <- bench$typical_seconds(run, 3)
  data.frame(model = name, seconds = sprintf("%.1f", seconds), calls = calls)
})))
