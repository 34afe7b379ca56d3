# Meets a game with its data. Its g depends on the covariates, so this is where it becomes an
# ordinary compiled model, of data with a row for each market. bridge/Games.java is the other side.

# What the engine needs to know of the markets.
market_arrays <- function(game, data, layout) {
  x <- regressor_matrix(game$covariates, data)
  names <- writeBin(enc2utf8(rownames(layout)), raw())
  list(
    game_x = matrix(t(x[t(layout), , drop = FALSE]), nrow(layout), byrow = TRUE),
    game_form = c(length(game$firms), game$competition == "by_rival", game$market_shock),
    game_absent = outcome_numbers(attr(layout, "absent")), game_names = as.integer(names)
  )
}

# Returns that `model`, its `data`, the `options` for them, and `remarks` for the user.
game_on_markets <- function(game, data, options) {
  long <- long_data(data_rows(data))
  layout <- market_layout(game, long)
  sample <- market_sample(if (is_survey(data)) data else long, options$sampling, layout)
  options$sampling <- sample$sampling
  units <- sampling_units(sample$data, nrow(layout), sample$sampling)
  if (any(units$design$arrays$fractions > 0)) {
    abort(
      "A game's shocks are not drawn from a finite population. Remove `fpc` from the survey design."
    )
  }
  markets <- observed_markets(
    game, long, layout, units$weights, units$counts, dependent_groups(units, sample)
  )
  sums <- moment_sums(game, markets)
  concentrated <- vapply(sums, `[[`, NA, "concentrated")
  left_out <- unique(vapply(sums[concentrated], `[[`, "", "instrument"))
  moments <- game_moments(game, markets, sums[!concentrated])
  sample$data$.moments <- moments$rows
  model <- compiled_model(
    c(market_arrays(game, long, layout), moments$arrays), function(data) data$.moments,
    game$lower, game$upper, equalities = NULL, pairs = moments$pairs
  )
  model$assumed <- competition_signs(game)
  model$meanings <- moments$meanings
  if ("event_size" %in% method_of(options)$takes) {
    model$event_size <- moments$event_size
  }
  remarks <- c(simulation_remark(game$draws), if (length(left_out) > 0) {
    sprintf(
      "Left out as instruments, since they vary in too few clusters to show their noise: %s.",
      backticks(left_out)
    )
  })
  list(
    model = model, data = sample$data, options = options, remarks = remarks,
    game = list(long = long, layout = layout)
  )
}

# The bounds of 0 that the game's theory sets: rivals lower profit, and a shock has a size.
competition_signs <- function(game) {
  d <- length(game$lower)
  shock <- game$market_shock & seq_len(d) == d
  effects <- seq_len(d) %in% competition_effects(game)
  c(shock & game$lower == 0, effects & game$upper == 0, use.names = FALSE)
}

competition_effects <- function(game) {
  count <- if (game$competition == "same") 1 else length(game$firms)
  length(game$lower) - game$market_shock - count + seq_len(count)
}

# For each way in which markets may be dependent, the group of each.
dependent_groups <- function(units, sample) {
  blocks <- sample$sampling$blocks
  if (units$crossed) {
    asplit(crossed_groups(sample$sampling, sample$data, units$n)$groups, 2)
  } else if (is.numeric(blocks)) {
    list((unit_of(units) - 1) %/% blocks)
  } else if (!is.null(units$clusters)) {
    list(units$clusters)
  }
}

# The upper moments of the `sums`, then their lower ones, and then any for the likelihood.
game_moments <- function(game, markets, sums) {
  predictors <- market_predictors(markets)
  noise <- moment_rows(game, markets, sums, predictors)
  reference <- if ("likelihood" %in% game$events) {
    cbind(likelihood = reference_likelihood(markets, predictors))
  }
  named <- function(side, rows) {
    `colnames<-`(rows, vapply(sums, function(x) paste(x$event, side, "|", x$instrument), ""))
  }
  quantities <- lapply(sums, `[[`, "quantities")
  list(
    rows = cbind(named("upper", noise$rows), named("lower", -noise$rows), reference),
    meanings = c(
      vapply(sums, violation_in_words, "", "more"), vapply(sums, violation_in_words, "", "less"),
      if (!is.null(reference)) "a probit predicts the outcomes better than the game can"
    ),
    pairs = matrix(seq_len(2 * length(sums)), ncol = 2),
    event_size = c(rep(noise$event_size, 2), if (!is.null(reference)) least_own_spread),
    arrays = list(
      game_quantities = unlist(quantities) - 1,
      game_sums = rep(seq_along(sums), lengths(quantities)) - 1,
      game_instruments = do.call(cbind, lapply(sums, `[[`, "z")),
      game_observed = if (!is.null(reference)) outcome_numbers(markets$entered),
      game_shares = markets$weights / sum(markets$weights),
      # A row that stands for many markets needs all of their draws.
      game_draws = game$draws * pmax(1, markets$counts)
    )
  )
}

# What it means that a sum is "more" than its upper bound, or "less" than its lower one.
violation_in_words <- function(sum, side) {
  how <- if (sum$instrument != "1") {
    sprintf("rises %s with `%s`", side, sum$instrument)
  } else {
    c(more = "is higher", less = "is lower")[[side]]
  }
  paste(sum$subject, how, "than the game allows")
}
