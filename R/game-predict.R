# The engine's Shocks.SOBOL_POINTS.
most_prediction_draws <- 2^15

#' Bounds on what happens in a game's markets
#'
#' For each market, the probability that an event occurs in every equilibrium (`lower`) and that it
#' occurs in some (`upper`). Whichever equilibrium is played, the event's probability lies between
#' the two.
#'
#' The bounds are simulated, with draws that are fixed by each market's name. They are continuous in
#' `theta`, so a counterfactual made of them can be a `target` of [kms_ci()]. A target is called
#' thousands of times, and a mean over hundreds of markets needs few draws in each: give it
#' `draws = 16`.
#'
#' The bounds are the tightest that the model allows, with one exception. With over 10 firms and an
#' effect for each rival, a market can have more candidates for an equilibrium than can be listed.
#' That takes competition so strong that ten or more firms are at the margin at once. The bounds
#' are then still valid, but wider.
#'
#' @param object A game from [kms_game()].
#' @param newdata A data frame with a row for each market and firm. It needs no outcomes.
#' @param theta A numeric vector with a value for each parameter.
#' @param type A string: `"outcome"` for each combination of entrants, with up to 8 firms; `"firm"`
#'   for each firm's entry; or `"entrants"` for each number of entrants from 0.
#' @param draws A whole number of draws for each market, up to 32,768, which is raised to a power of
#'   2 that is at least 8. The default keeps the error of each bound to about 0.001.
#' @param ... Must be empty.
#' @return A list of two matrices, `lower` and `upper`, with a row named for each market in order of
#'   first appearance, and a column for each event. Outcomes are in the order of [expand.grid()]:
#'   the first firm changes fastest. The list's attribute `simulation_error` is the largest standard
#'   error of any bound, estimated so as to err high.
#' @examples
#' set.seed(1)
#' long <- expand.grid(chain = c("A", "B", "C"), town = 1:200)
#' long$size <- rnorm(200)[long$town]
#' long$enters <- long$size + rnorm(600) > 0
#' game <- kms_game(enters ~ size, long, market = ~town, firm = ~chain)
#'
#' towns <- data.frame(chain = c("A", "B", "C"), town = rep(c("small", "large"), each = 3))
#' towns$size <- ifelse(towns$town == "large", 1, -1)
#' predict(game, towns, theta = c(0.5, 1, -0.3, -0.6, -0.9), type = "firm")
#' @export
predict.kms_game <- function(object, newdata, theta, type = c("outcome", "firm", "entrants"),
                             draws = NULL, ...) {
  check_no_dots("predict", ...)
  check_supplied(newdata = missing(newdata), theta = missing(theta))
  game <- check_game(object, "object")
  n <- length(game$firms)
  type <- check_events(check_choice(type, "type", c("outcome", "firm", "entrants")), "type", n)
  theta <- check_game_theta(theta, game)
  draws <- if (is.null(draws)) prediction_draws(n) else draws
  draws <- 2^max(3, ceiling(log2(check_whole(draws, "draws", 1, most_prediction_draws))))
  for (name in names(Filter(function(x) isTRUE(x$pooled), game$covariates$variables))) {
    abort(
      paste(
        "The game's term `%s` is computed from all the rows, so it would mean something else in",
        "`newdata`. Make it a column of the data, and build the game again."
      ), name
    )
  }
  data <- long_data(newdata, "newdata")
  layout <- market_layout(game, data)
  family <- c(firm = "ENTRY", entrants = "ENTRANTS", outcome = "OUTCOMES")[[type]]
  result <- run_job("game_bounds", list(
    spec = list(threads = default_threads(), model = list(kind = family, smooth = NULL)),
    arrays = c(market_arrays(game, data, layout), list(theta = theta, game_draws = draws))
  ))
  events <- switch(type, firm = game$firms, entrants = 0:n, outcome = outcome_names(game$firms))
  bounds <- lapply(result[c("lower", "upper")], function(x) {
    `dimnames<-`(x[, seq_along(events), drop = FALSE], list(rownames(layout), events))
  })
  structure(bounds, simulation_error = result$error)
}

# Few firms take few draws for the same error.
prediction_draws <- function(firms) {
  2^min(12, max(9, firms + 6))
}

check_game_theta <- function(theta, game) {
  parameters <- names(game$lower)
  x <- check_points(theta, "theta", parameters)
  if (nrow(x) != 1) {
    abort("`theta` must be one point, not %s. Call predict() for each.", describe(theta))
  }
  effects <- competition_effects(game)
  for (k in effects[x[effects] > 0]) {
    abort(
      "`theta` has `%s` = %g, but the bounds hold only if rivals lower profit. Give at most 0.",
      parameters[[k]], x[[k]]
    )
  }
  x
}
