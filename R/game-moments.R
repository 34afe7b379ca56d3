# Chooses a game's events and instruments, and makes the rows of its moments. docs/games.md gives
# the reasons.

# A rarer event has too little to say for what it adds to the critical value.
fewest_occurrences <- 10

# An instrument with less than this share of its spread left by the others adds nothing to them.
least_own_spread <- 1e-6

# The events in the engine's order (GameMoments.Terms), with a row for each market.
observed_quantities <- function(entered, with_outcomes) {
  firms <- seq_len(ncol(entered))
  count <- rowSums(entered)
  outcomes <- if (with_outcomes) outer(outcome_numbers(entered), 1:2^max(firms) - 1, "==")
  unname(cbind(entered, outer(count, firms, ">="), count, outcomes))
}

outcome_numbers <- function(entered) {
  drop(entered %*% 2^(seq_len(ncol(entered)) - 1))
}

outcome_profiles <- function(firms) {
  as.matrix(expand.grid(stats::setNames(rep(list(0:1), length(firms)), firms)))
}

outcome_names <- function(firms) {
  names <- apply(outcome_profiles(firms) == 1, 1, function(y) paste(firms[y], collapse = "+"))
  replace(names, 1, "none")
}

# The instruments as a matrix of markets by firms for each, and the names of those that differ
# between firms.
instrument_columns <- function(game, data, layout) {
  z <- regressor_matrix(game$exogenous, data)
  each <- lapply(stats::setNames(nm = colnames(z)), function(k) array(z[layout, k], dim(layout)))
  column_matrix <- function(get) {
    cbind("1" = rep(1, nrow(layout)), vapply(each, get, numeric(nrow(layout))))
  }
  list(
    each = each, own = names(Filter(function(x) any(x != x[, 1]), each)),
    means = column_matrix(rowMeans),
    of_firm = lapply(seq_along(game$firms), function(i) column_matrix(function(x) x[, i]))
  )
}

residuals_on <- function(x, y, weights) {
  root <- sqrt(weights)
  fit <- qr.coef(qr(root * x, tol = least_own_spread), root * y)
  y - x %*% replace(fit, is.na(fit), 0)
}

# The `wanted` columns of `x`, each less its fit on the others. A coefficient then moves its own
# moment and hardly any other, which keeps the confidence set's projections short.
apart_from_others <- function(x, wanted, weights) {
  x[, -1] <- sweep(x[, -1, drop = FALSE], 2, x[1, -1])
  decomposition <- qr(sqrt(weights) * x, tol = least_own_spread)
  x <- x[, sort(decomposition$pivot[seq_len(decomposition$rank)]), drop = FALSE]
  lapply(stats::setNames(nm = intersect(colnames(x)[-1], wanted)), function(k) {
    residuals_on(x[, colnames(x) != k, drop = FALSE], x[, k], weights)
  })
}

# A sum of `quantities` times the columns of `z`, scaled to unit size.
moment_sum <- function(event, instrument, quantities, z, weights) {
  z <- matrix(z, length(weights), length(quantities))
  size <- sqrt(sum(weights * z^2) / sum(weights))
  list(list(event = event, instrument = instrument, quantities = quantities, z = z / size))
}

moment_sums <- function(game, data, layout, entered, weights) {
  n <- length(game$firms)
  z <- instrument_columns(game, data, layout)
  seen <- observed_quantities(entered, "outcome" %in% game$events)[weights > 0, , drop = FALSE]
  frequent <- pmin(colSums(seen != 0), colSums(seen == 0)) >= fewest_occurrences
  sums <- function(event, quantities, instruments) {
    do.call(c, unname(Map(function(name, z) {
      moment_sum(event, name, quantities, z, weights)
    }, names(instruments), instruments)))
  }
  alone <- function(events, quantities) {
    kept <- frequent[quantities]
    do.call(c, unname(Map(sums, events[kept], quantities[kept], list(list("1" = 1)))))
  }
  found <- c(
    if ("entrants" %in% game$events) {
      shared <- apart_from_others(z$means, colnames(z$means), weights)
      rivals <- if (game$competition == "by_rival") rival_instruments(z, game$firms, weights)
      c(
        sums("entrants", 2 * n + 1, c(list("1" = 1), shared, rivals)),
        alone(sprintf("at least %d", seq_len(n)), n + seq_len(n))
      )
    },
    if ("firm" %in% game$events) {
      by_firm <- lapply(seq_len(n), function(i) {
        own <- apart_from_others(z$of_firm[[i]], z$own, weights)
        sums(paste(game$firms[[i]], "enters"), i, c(list("1" = 1), own))
      })
      c(do.call(c, by_firm), sums("each firm enters", seq_len(n), within_markets(z, weights)))
    },
    if ("outcome" %in% game$events) {
      alone(paste("outcome", outcome_names(game$firms)), 2 * n + 1 + seq_len(2^n))
    }
  )
  if (length(found) == 0) {
    abort(
      "`events` (%s) gives no event that occurs in %d markets. Add \"entrants\" to it.",
      toString(dQuote(game$events, FALSE)), fewest_occurrences
    )
  }
  found
}

# What raises one firm's profit alone changes the number of entrants less, the more it deters.
rival_instruments <- function(z, firms, weights) {
  # With two firms the second's residual is the first's negative.
  chosen <- if (length(firms) == 2) 1 else seq_along(firms)
  found <- lapply(z$own, function(k) {
    x <- z$each[[k]][, chosen, drop = FALSE]
    left <- residuals_on(z$means, x, weights)
    colnames(left) <- sprintf("%s of %s", k, firms[chosen])
    spread <- colSums(weights * sweep(x, 2, x[1, ])^2)
    as.list(as.data.frame(left))[spread > 0 & colSums(weights * left^2) > least_own_spread * spread]
  })
  do.call(c, found)
}

# Each instrument that several firms have, less its means for the market and for the firm, and less
# its fit on the other such.
within_markets <- function(z, weights) {
  several <- Filter(function(x) sum(colSums(x != 0) > 0) > 1, z$each[z$own])
  centred <- vapply(several, function(x) {
    left <- residuals_on(z$means[, 1, drop = FALSE], x - rowMeans(x), weights)
    c(left) * (max(abs(left)) > least_own_spread * diff(range(x)))
  }, numeric(length(z$each[[1]])))
  apart_from_others(cbind("1" = 1, centred), names(several), rep(weights, length(z$of_firm)))
}

# Each quantity less an estimate of its mean given the covariates. Inference is conditional on
# those, so this is all the noise that there is; a poor estimate only overstates it.
quantity_residuals <- function(game, data, layout, quantities, used, weights) {
  n <- length(game$firms)
  z <- instrument_columns(game, data, layout)
  fitted <- function(x, y) y - drop(residuals_on(x, y, weights))
  of_firms <- vapply(seq_len(n), function(i) {
    fitted(cbind(z$means, z$of_firm[[i]][, z$own, drop = FALSE]), quantities[, i])
  }, numeric(nrow(layout)))
  of_count <- fitted(z$means, quantities[, 2 * n + 1])
  index <- cbind(
    of_firms, matrix(of_count, nrow(layout), n + 1),
    if (ncol(quantities) > 2 * n + 1) of_firms %*% t(2 * outcome_profiles(game$firms) - 1)
  )
  for (q in used) {
    x <- index[, q] - mean(index[, q])
    bounded <- tanh(x / (2 * stats::sd(x) + least_own_spread))
    quantities[, q] <- residuals_on(outer(bounded, 0:3, "^"), quantities[, q], weights)
  }
  quantities
}

# Residuals are smaller than errors, by most where a market's covariates are unusual.
residual_shrinkage <- function(game, data, layout, weights, counts) {
  z <- instrument_columns(game, data, layout)
  leverage <- stats::hat(sqrt(weights) * z$means, intercept = FALSE) / pmax(1, counts)
  also_fitted <- (3 + length(z$own)) / sum(counts * (weights > 0))
  sqrt(pmax(1 - leverage - also_fitted, 1 / 4))
}

# The data's part of each upper moment, with a row for each market, and its `event_size`.
moment_rows <- function(game, data, layout, entered, sums, weights, counts) {
  quantities <- observed_quantities(entered, "outcome" %in% game$events)
  used <- unique(unlist(lapply(sums, `[[`, "quantities")))
  errors <- quantity_residuals(game, data, layout, quantities, used, weights) *
    simulation_allowance(game$draws) / residual_shrinkage(game, data, layout, weights, counts)
  mean_of <- function(x) sum(weights * x) / sum(weights)
  rows <- vapply(sums, function(sum) {
    noise <- rowSums(sum$z * errors[, sum$quantities])
    noise - mean_of(noise) + mean_of(sum$z * quantities[, sum$quantities])
  }, numeric(nrow(layout)))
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
# outcomes, so it is charged 1 for each coefficient: twice what chance gives.
reference_likelihood <- function(game, data, layout, entered, weights, counts) {
  n <- ncol(entered)
  z <- instrument_columns(game, data, layout)
  earlier <- entered %*% upper.tri(diag(n))
  x <- cbind(
    diag(n)[col(entered), ], c(earlier), vapply(z$each, c, numeric(length(entered))),
    z$means[row(entered), z$own, drop = FALSE]
  )
  fit <- suppressWarnings(stats::glm.fit(
    x, c(entered), rep(weights, n), family = stats::binomial("probit")
  ))
  logs <- stats::pnorm((2 * entered - 1) * fit$linear.predictors, log.p = TRUE)
  effective <- sum(weights)^2 / sum(weights^2 / pmax(1, counts))
  rowSums(logs) - fit$rank / effective
}
