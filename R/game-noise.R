# The data's part of a game's moments, whose rows must show the noise that is left given the
# covariates. `markets` is from observed_markets().

# A moment's variance leans on the other markets' as on so many markets of its own.
borrowed_markets <- 20

# An orthonormal basis for the columns of `x`, given the rows' weights.
weighted_basis <- function(x, weights) {
  decomposition <- qr(sqrt(weights) * x, tol = least_own_spread)
  qr.Q(decomposition)[, seq_len(decomposition$rank), drop = FALSE]
}

# The covariates that the firms have `shared`, and each firm's `own`. What is fitted to a few
# clusters would take their noise away, and is left out.
market_predictors <- function(markets) {
  list(
    shared = spread_columns(markets$means, colnames(markets$means), markets),
    own = lapply(markets$of_firm, spread_columns, markets$own, markets)
  )
}

# For each quantity, an `index` of its mean given the covariates, and the `leverage` of that fit.
fitted_indices <- function(game, markets, predictors) {
  n <- length(game$firms)
  fit <- function(x, q) {
    basis <- weighted_basis(x, markets$weights)
    y <- markets$quantities[, q]
    list(
      index = y - drop(residuals_on(x, y, markets$weights)),
      leverage = rowSums(basis^2) / pmax(1, markets$counts),
      of_cluster = cluster_leverage(basis, markets)
    )
  }
  firms <- lapply(seq_len(n), function(i) fit(cbind(predictors$shared, predictors$own[[i]]), i))
  count <- fit(predictors$shared, 2 * n + 1)
  outcomes <- if (ncol(markets$quantities) > 2 * n + 1) {
    indices <- vapply(firms, `[[`, count$index, "index") %*% t(2 * outcome_profiles(game$firms) - 1)
    lapply(asplit(indices, 2), function(index) replace(count, "index", list(c(index))))
  }
  c(firms, rep(list(count), n + 1), outcomes)
}

# For each market, how much more a fit takes up of its cluster's mean than of its own error.
cluster_leverage <- function(basis, markets) {
  excesses <- lapply(markets$groupings, function(groups) {
    groups <- number_labels(groups) + 1L
    joint <- rowSums(rowsum(basis, groups)^2) - rowSums(rowsum(basis^2, groups))
    (joint / tabulate(groups))[groups]
  })
  do.call(pmax, c(list(0), excesses))
}

# A quantity less an estimate of its mean given the covariates; a poor one overstates the noise. A
# fit takes up part of each error, and all of it where a market has a dummy to itself. That part is
# put back at the other markets' size.
quantity_errors <- function(y, fit, markets) {
  weights <- markets$weights
  x <- fit$index - mean(fit$index)
  powers <- outer(tanh(x / (2 * stats::sd(x) + least_own_spread)), 0:3, "^")
  residuals <- drop(residuals_on(powers, y, weights))
  leverage <- pmin(1, fit$leverage + 2 / sum(markets$counts * (weights > 0)))
  left <- max(sum(weights * (1 - leverage)), min(weights[weights > 0]))
  usual <- sum(weights * residuals^2) / left
  sizes <- sqrt((residuals^2 + leverage * usual) / pmax(1 - fit$of_cluster, 1 / 4))
  ifelse(residuals < 0, -sizes, sizes)
}

# The rows of z times the errors. Where few markets carry z, their variance may be low by chance, so
# it is raised towards what errors of the usual size would give.
steadied_noise <- function(z, errors, markets) {
  noise <- rowSums(z * errors)
  copies <- pmax(1, markets$counts)
  shares <- markets$weights^2 / copies
  squares <- shares * rowSums(z^2)
  carriers <- sum(squares)^2 / sum(squares^2 / copies)
  own <- sum(shares * rowSums((z * errors)^2))
  usual <- sum(squares) * stats::weighted.mean(rowMeans(errors^2), markets$weights)
  shortfall <- if (own > 0) max(0, usual / own - 1) else 0
  noise * sqrt(1 + shortfall * borrowed_markets / (borrowed_markets + carriers))
}

# The data's part of each upper moment, with a row for each market, and its `event_size`.
moment_rows <- function(game, markets, sums, predictors) {
  quantities <- markets$quantities
  fits <- fitted_indices(game, markets, predictors)
  errors <- quantities
  for (q in unique(unlist(lapply(sums, `[[`, "quantities")))) {
    errors[, q] <- simulation_allowance(game$draws) *
      quantity_errors(quantities[, q], fits[[q]], markets)
  }
  mean_of <- function(x) sum(markets$weights * x) / sum(markets$weights)
  rows <- vapply(sums, function(sum) {
    noise <- steadied_noise(sum$z, errors[, sum$quantities, drop = FALSE], markets)
    noise - mean_of(noise) + mean_of(sum$z * quantities[, sum$quantities])
  }, markets$weights)
  # The variance grows with the mean where an event is rare and the instrument leans one way.
  sizes <- vapply(sums, function(sum) {
    y <- quantities[, sum$quantities]
    rarity <- if (max(y) > 1) 1 else abs(1 - 2 * mean_of(y) / length(sum$quantities))
    max(least_own_spread, abs(mean_of(sum$z^3)) * rarity)
  }, 0)
  list(rows = rows, event_size = sizes)
}

# The log probability of each market's outcome under a probit in which the firms decide in turn. No
# such rival can beat the game on average, whichever equilibrium is played. It is fitted to these
# outcomes, so it is charged twice what chance gives: 1 for each coefficient, and more where a
# cluster's markets could share their shocks.
reference_likelihood <- function(markets, predictors) {
  entered <- markets$entered
  n <- ncol(entered)
  own <- Map(function(x, used) {
    x[, markets$own, drop = FALSE] * rep(markets$own %in% colnames(used), each = nrow(x))
  }, markets$of_firm, predictors$own)
  x <- cbind(
    diag(n)[col(entered), ], c(entered %*% upper.tri(diag(n))), do.call(rbind, own),
    predictors$shared[row(entered), -1, drop = FALSE]
  )
  weights <- rep(markets$weights, n) * c(!markets$absent)
  probit <- stats::binomial("probit")
  fit <- suppressWarnings(stats::glm.fit(x, c(entered), weights, family = probit))
  basis <- weighted_basis(x, weights)
  charges <- vapply(markets$groupings, function(groups) {
    sum(rowsum(basis, n * number_labels(groups)[row(entered)] + c(col(entered)))^2)
  }, 0)
  effective <- sum(markets$weights)^2 / sum(markets$weights^2 / pmax(1, markets$counts))
  logs <- stats::pnorm((2 * entered - 1) * fit$linear.predictors, log.p = TRUE)
  rowSums(replace(logs, markets$absent, 0)) - max(ncol(basis), charges) / effective
}
