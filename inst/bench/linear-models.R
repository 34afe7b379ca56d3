# The linear models that linear.R and linear-size.R measure. Each has a `model`, a `direction`, the
# population's `means`, and `simulate(draws)`, which gives the data.

# Estimates of some shares, each from its own `n` observations.
binomial_shares <- function(shares, n) {
  function(draws) {
    estimate <- stats::rbinom(length(shares), n, shares) / n
    resampled <- stats::rbinom(draws * length(shares), n, estimate) / n
    kms_estimates(estimate, n * length(shares), draws = matrix(resampled, draws, byrow = TRUE))
  }
}

mixture_model <- function(effects, ...) {
  kms_model(
    g = -effects, equalities = TRUE, lower = 0, upper = Inf, A_eq = rep(1, ncol(effects)), b_eq = 1,
    ...
  )
}

# Buyers' tastes lie on a square grid. What share has elastic demand at a price of 1?
logit_mixture <- function(side, prices, n = 1000) {
  types <- expand.grid(
    taste = seq(0, 0.5, length.out = side), slope = seq(-3, 0, length.out = side)
  )
  buys <- stats::plogis(
    outer(seq(0, 3, length.out = prices), types$slope) + rep(types$taste, each = prices)
  )
  elasticity <- types$slope * (1 - stats::plogis(types$taste + types$slope))
  list(
    model = mixture_model(buys), direction = 1 * (elasticity <= -1), means = rowMeans(buys),
    simulate = binomial_shares(rowMeans(buys), n)
  )
}

# Two response curves in [0, 1] over the resistance to treatment, each constant on `bins` bins, and
# three known propensities. The quantity is the average effect.
treatment_curves <- function(bins, falling = FALSE, n = 1500) {
  resistance <- (seq_len(bins) - 0.5) / bins
  treated <- outer(c(0.3, 0.5, 0.8), resistance, ">") / bins
  effects <- rbind(cbind(treated, 0 * treated), cbind(0 * treated, 1 / bins - treated))
  means <- c(effects %*% c(0.8 - 0.5 * resistance, 0.6 - 0.4 * resistance))
  rises <- if (falling) diag(2) %x% diff(diag(bins))
  list(
    model = kms_model(
      g = -effects, equalities = TRUE, lower = 0, upper = 1, A = rises, b = numeric(NROW(rises))
    ),
    direction = rep(c(1, -1) / bins, each = bins), means = means,
    simulate = binomial_shares(means, n)
  )
}

# The mean of an outcome that takes `points` values in [0, 1] and is missing in 30% of the rows.
missing_outcomes <- function(points, n) {
  means <- rep(0.7 / points, points)
  list(
    model = mixture_model(
      cbind(diag(points), diag(0, points)), f = function(data) 1 * outer(data$y, 1:points, "==")
    ),
    direction = rep(seq(0, 1, length.out = points), 2), means = means,
    simulate = function(draws) data.frame(y = sample(0:points, n, TRUE, c(0.3, means)))
  )
}

# A number that `count` means all place above 0, and as many below 1.
tied_bounds <- function(count, n, errors = stats::rnorm) {
  means <- rep(c(0, -1), each = count)
  list(
    model = kms_model(
      as.matrix, cbind(rep(c(-1, 1), each = count)), lower = -Inf, upper = Inf
    ),
    direction = 1, means = means,
    simulate = function(draws) {
      as.data.frame(matrix(errors(2 * count * n), n) * rep(c(1, -1), each = count * n) +
                      rep(means, each = n))
    }
  )
}
