# Meets a game with its data. Its g depends on the covariates, so this is where it becomes an
# ordinary compiled model, of data with a row for each market. bridge/Games.java is the other side.

# What the engine needs to know of the markets.
market_arrays <- function(game, data, layout) {
  x <- regressor_matrix(game$covariates, data)
  names <- writeBin(enc2utf8(rownames(layout)), raw())
  list(
    game_x = matrix(t(x[t(layout), , drop = FALSE]), nrow(layout), byrow = TRUE),
    game_form = c(length(game$firms), game$competition == "by_rival", game$market_shock),
    game_names = as.integer(names)
  )
}

# Returns that `model`, its `data`, and the `options` for them.
game_on_markets <- function(game, data, options) {
  long <- long_data(if (is_survey(data)) data$variables else data)
  layout <- market_layout(game, long)
  markets <- market_sample(if (is_survey(data)) data else long, options$sampling, layout)
  options$sampling <- markets$sampling
  units <- sampling_units(markets$data, nrow(layout), markets$sampling)
  if (any(units$design$arrays$fractions > 0)) {
    abort(
      "A game's shocks are not drawn from a finite population. Remove `fpc` from the survey design."
    )
  }
  weights <- if (is.null(units$weights)) rep(1, nrow(layout)) else units$weights
  counts <- if (is.null(units$counts)) rep(1, nrow(layout)) else units$counts
  entered <- entry_matrix(game, long, layout)
  sums <- moment_sums(game, long, layout, entered, weights)
  noise <- moment_rows(game, long, layout, entered, sums, weights, counts)
  reference <- if ("likelihood" %in% game$events) {
    reference_likelihood(game, long, layout, entered, weights, counts)
  }

  quantities <- lapply(sums, `[[`, "quantities")
  spec <- c(market_arrays(game, long, layout), list(
    game_quantities = unlist(quantities) - 1,
    game_sums = rep(seq_along(sums), lengths(quantities)) - 1,
    game_instruments = do.call(cbind, lapply(sums, `[[`, "z")),
    game_observed = if (!is.null(reference)) outcome_numbers(entered),
    game_shares = weights / sum(weights),
    # A row that stands for many markets needs all of their draws.
    game_draws = game$draws * pmax(1, counts)
  ))
  named <- function(side) vapply(sums, function(x) paste(x$event, side, "|", x$instrument), "")
  markets$data$.moments <- `colnames<-`(
    cbind(noise$rows, -noise$rows, reference),
    c(named("upper"), named("lower"), if (!is.null(reference)) "likelihood")
  )
  model <- compiled_model(
    spec, function(data) data$.moments, game$lower, game$upper,
    equalities = NULL, pairs = matrix(seq_len(2 * length(sums)), ncol = 2)
  )
  if ("event_size" %in% method_of(options)$takes) {
    model$event_size <- c(rep(noise$event_size, 2), if (!is.null(reference)) least_own_spread)
  }
  list(model = model, data = markets$data, options = options, long = long, layout = layout)
}
