# Chooses a game's events and instruments; docs/games.md gives the reasons. `markets` is from
# observed_markets().

# A rarer event has too little to say for what it adds to the critical value.
fewest_occurrences <- 10

# An instrument with less than this share of its spread left by the others adds nothing to them.
least_own_spread <- 1e-6

# The noise of an instrument that lives in fewer clusters than this cannot be estimated.
fewest_carrying_clusters <- 5

# What the moments are made of, with a row for each market. `groupings` is a list with, for each way
# in which markets may be dependent, the group of each.
observed_markets <- function(game, data, layout, weights = NULL, counts = NULL,
                             groupings = list()) {
  ones <- rep(1, nrow(layout))
  z <- regressor_matrix(game$exogenous, data)
  absent <- attr(layout, "absent")
  each <- lapply(stats::setNames(nm = colnames(z)), function(k) {
    x <- array(z[c(layout), k], dim(layout))
    partial <- absent & rowSums(x != x[, 1]) > 0
    replace(x, partial, market_means(z[, k], layout)[row(x)[partial]])
  })
  each[["could enter"]] <- if (any(absent)) 1 - absent
  column_matrix <- function(get) {
    x <- cbind("1" = ones, matrix(vapply(each, get, ones), length(ones)))
    colnames(x)[-1] <- names(each)
    # Years and the like would be lost in rounding beside the constant.
    x[, -1] <- sweep(x[, -1, drop = FALSE], 2, x[1, -1])
    x
  }
  entered <- entry_matrix(game, data, layout)
  list(
    entered = entered, absent = absent,
    quantities = observed_quantities(entered, "outcome" %in% game$events),
    weights = if (is.null(weights)) ones else weights,
    counts = if (is.null(counts)) ones else counts,
    groupings = groupings, each = each, own = names(Filter(function(x) any(x != x[, 1]), each)),
    means = column_matrix(rowMeans),
    of_firm = lapply(seq_along(game$firms), function(i) column_matrix(function(x) x[, i]))
  )
}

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

residuals_on <- function(x, y, weights) {
  root <- sqrt(weights)
  fit <- qr.coef(qr(root * x, tol = least_own_spread), root * y)
  y - x %*% replace(fit, is.na(fit), 0)
}

# The `wanted` columns of `x`, each less its fit on the others. A coefficient then moves its own
# moment and hardly any other, which keeps the confidence set's projections short.
apart_from_others <- function(x, wanted, weights) {
  decomposition <- qr(sqrt(weights) * x, tol = least_own_spread)
  kept <- seq_len(decomposition$rank)
  x <- x[, decomposition$pivot[kept], drop = FALSE]
  inverse <- chol2inv(qr.R(decomposition)[kept, kept, drop = FALSE])
  apart <- `colnames<-`(x %*% sweep(inverse, 2, diag(inverse), "/"), colnames(x))
  as.list(as.data.frame(apart))[intersect(colnames(x)[-1], wanted)]
}

# Whether an instrument lives in a few clusters, as a cluster's own dummy does.
is_concentrated <- function(z, markets) {
  squares <- markets$weights^2 * rowSums(matrix(z, length(markets$weights))^2)
  any(vapply(markets$groupings, function(groups) {
    totals <- rowsum(squares, groups) / sum(squares)
    1 / sum(totals^2) < min(fewest_carrying_clusters, length(totals) / 2)
  }, NA))
}

# The constant, and the `wanted` columns of `x` that are neither redundant nor concentrated.
spread_columns <- function(x, wanted, markets) {
  apart <- apart_from_others(x, wanted, markets$weights)
  x[, c("1", names(Filter(function(z) !is_concentrated(z, markets), apart))), drop = FALSE]
}

# Each sum of `quantities` times the columns of `z` gives two moments. Those that are `concentrated`
# must be left out.
moment_sums <- function(game, markets) {
  n <- length(game$firms)
  weights <- markets$weights
  seen <- markets$quantities != 0
  frequent <- pmin(colSums(seen * markets$counts), colSums((!seen) * markets$counts)) >=
    fewest_occurrences
  sums <- function(event, quantities, instruments, subject = chance_that(event)) {
    unname(Map(names(instruments), instruments, f = function(name, z) {
      z <- matrix(z, length(weights), length(quantities))
      # That an absent firm stays out tells nothing.
      if (all(quantities <= n)) z[markets$absent[, quantities]] <- 0
      list(
        event = event, subject = subject, instrument = name, quantities = quantities,
        z = z / sqrt(sum(weights * z^2) / sum(weights)),
        concentrated = name != "1" && is_concentrated(z, markets)
      )
    }))
  }
  chance_that <- function(clause) sprintf("the chance that %s", clause)
  alone <- function(events, quantities, clause) {
    kept <- frequent[quantities]
    subjects <- chance_that(sprintf(clause, events[kept]))
    do.call(c, unname(Map(sums, events[kept], quantities[kept], list(list("1" = 1)), subjects)))
  }
  found <- c(
    if ("entrants" %in% game$events) {
      shared <- apart_from_others(markets$means, colnames(markets$means), weights)
      rivals <- if (game$competition == "by_rival") rival_instruments(markets, game$firms)
      c(
        sums("entrants", 2 * n + 1, c(list("1" = 1), shared, rivals), "the number of entrants"),
        alone(sprintf("at least %d", seq_len(n)), n + seq_len(n), "%s firms enter")
      )
    },
    if ("firm" %in% game$events) {
      by_firm <- lapply(seq_len(n), function(i) {
        present <- weights * !markets$absent[, i]
        own <- apart_from_others(markets$of_firm[[i]], markets$own, present)
        sums(paste(game$firms[[i]], "enters"), i, c(list("1" = 1), own))
      })
      c(do.call(c, by_firm), sums("each firm enters", seq_len(n), within_markets(markets)))
    },
    if ("outcome" %in% game$events) {
      alone(paste("outcome", outcome_names(game$firms)), 2 * n + 1 + seq_len(2^n), "the %s occurs")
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
rival_instruments <- function(markets, firms) {
  weights <- markets$weights
  # With two firms the second's residual is the first's negative.
  chosen <- if (length(firms) == 2) 1 else seq_along(firms)
  found <- lapply(markets$own, function(k) {
    x <- markets$each[[k]][, chosen, drop = FALSE]
    x <- sweep(x, 2, x[1, ])
    left <- residuals_on(markets$means, x, weights)
    colnames(left) <- sprintf("%s of %s", k, firms[chosen])
    spread <- colSums(weights * x^2)
    as.list(as.data.frame(left))[spread > 0 & colSums(weights * left^2) > least_own_spread * spread]
  })
  do.call(c, found)
}

# Each instrument that several firms have, less its means for the market and for the firm, and less
# its fit on the other such.
within_markets <- function(markets) {
  several <- Filter(function(x) sum(colSums(x != 0) > 0) > 1, markets$each[markets$own])
  centred <- vapply(several, function(x) {
    left <- residuals_on(markets$means[, 1, drop = FALSE], x - rowMeans(x), markets$weights)
    c(left) * (max(abs(left)) > least_own_spread * diff(range(x)))
  }, numeric(length(markets$entered)))
  apart_from_others(
    cbind("1" = 1, centred), names(several), rep(markets$weights, ncol(markets$entered))
  )
}
