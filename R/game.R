game_version <- 2L

# The engine keeps a set of firms in an int, and there are 2^firms outcomes.
most_firms <- 30L
most_firms_for_outcomes <- 8L

#' An entry game among several firms
#'
#' Builds the model of Ciliberto and Tamer (2009) or of Berry (1992), for 2 to 30 firms and
#' covariates of any kind. It is computed in Java, with analytic gradients, on every core. Give it
#' to [kms_ci()], [kms_test()] and the rest like any other model, with data in the same form.
#'
#' Firm \eqn{i} enters market \eqn{m} when
#' \deqn{x_{im}'\beta + \sum_{j \ne i} y_{jm} \delta_j + s \eta_m + \epsilon_{im} > 0,}{
#' x_im'beta + sum over rivals j that enter of delta_j + s eta_m + e_im > 0,}
#' where the shocks \eqn{\eta} and \eqn{\epsilon}{e} are independent and standard normal, and every
#' \eqn{\delta}{delta} is at most 0. The outcome is a Nash equilibrium in pure strategies. Where
#' there are several, nothing is assumed about which one is played.
#'
#' @section Parameters:
#' The formula's coefficients come first. Then come the competition effects, in the order of the
#' firms' levels and with names such as `competition:AA`, and last `market_shock`, which is \eqn{s}.
#' For coefficients that differ between firms, put the firm in the formula: `+ carrier` gives each
#' its own constant, and `+ carrier:distance` its own slope.
#'
#' By default a dummy may move profit by up to 6, and one standard deviation of another covariate by
#' up to 3, not counting its outliers. A rival may cost up to 6, and the market shock is at most 3.
#' A warning says when one of these bounds sets a result.
#'
#' @section Moments:
#' An event is at least as likely as that it occurs in every equilibrium, and at most as likely as
#' that it occurs in some. Each event is multiplied by instruments, and each product gives an upper
#' and a lower moment. `summary()` lists them.
#'
#' * `"entrants"`: the number of entrants, times each instrument's mean over the firms and, with
#'   `"by_rival"`, times each firm's own value. Also whether at least 1, 2, ... firms enter.
#' * `"firm"`: each firm's entry, by itself and times the instruments that differ between firms.
#' * `"outcome"`: each combination of entrants, for up to 8 firms. These cost time and seldom
#'   shorten an interval, so they are not among the default `events`.
#' * `"likelihood"`: one moment, which says that no other model predicts the outcomes better than
#'   the game can. Keep it: without it the data accept huge coefficients with huge competition.
#'
#' The instruments are computed from the covariates alone. An event is left out if it occurs, or
#' fails to, in fewer than 10 markets.
#'
#' @section Simulation:
#' The part of the shocks that a market's firms share is integrated exactly, and the rest is
#' simulated. Standard errors are multiplied by `sqrt(draws / (draws - 1))`, which covers the most
#' that this can add. The draws are fixed by the markets' names, and not by the seed.
#'
#' @section Sampling:
#' An observation is a market. `cluster`, `weights` and the variables of [kms_sampling()] must be
#' the same in all of a market's rows, and `resamples` numbers the markets in order of first
#' appearance. Markets that are pairs of cities can be given as `dyads`. An instrument that varies
#' in fewer than about five clusters, as a cluster's own dummy does, is left out, since its noise
#' cannot be estimated. The fit says so, and little is then learned of its coefficient.
#'
#' @param formula A formula, `entry ~ covariates`. Entry is read as in [kms_entry_game()].
#' @param data A data frame with one row for each market and firm, in any order. A firm that stays
#'   out of a market has a row there too.
#' @param missing A string: what it means that a firm has no row in a market. With `"absent"` it
#'   cannot enter there, in the data and in [predict()][predict.kms_game]. Which firms could enter
#'   must then be independent of the shocks, and serves as an instrument.
#' @param market,firm One-sided formulas that name the market and the firm of each row.
#' @param competition A string: `"by_rival"` gives each firm's entry its own effect on the others,
#'   and `"same"` has one effect for all.
#' @param market_shock Logical: is there a shock that all of a market's firms share?
#' @param lower,upper Numeric vectors of finite bounds: one for each parameter, in order, or any of
#'   them by name.
#' @param events Strings: any of `"entrants"`, `"firm"`, `"outcome"` and `"likelihood"`.
#' @param instruments A one-sided formula of variables that are independent of the shocks, in which
#'   a dot stands for the covariates: `~ . + I(distance^2)`.
#' @param draws A whole number of simulation draws for each market, at least 2. The time taken grows
#'   with it.
#' @param ... Must be empty.
#' @return An object of class `kms_game`, which is also a `kms_model`. It holds no rows of the data,
#'   and can be saved, or used with other markets of the same firms.
#' @seealso [predict.kms_game()] for bounds and counterfactuals, and `vignette("several-firms")`.
#' @references
#' Ciliberto, F. and Tamer, E. (2009). Market structure and multiple equilibria in airline markets.
#' *Econometrica*, 77(6), 1791-1828.
#'
#' Berry, S. T. (1992). Estimation of a model of entry in the airline industry. *Econometrica*,
#' 60(4), 889-917.
#' @examples
#' set.seed(1)
#' long <- expand.grid(chain = c("A", "B", "C"), town = 1:200)
#' long$size <- rnorm(200)[long$town]
#' profit <- 0.5 + long$size + rnorm(600)
#' # A rival costs 0.6, and the most profitable chains are the ones that enter.
#' long$enters <- profit > 0.6 * (ave(-profit, long$town, FUN = rank) - 1)
#'
#' game <- kms_game(enters ~ size, long, market = ~town, firm = ~chain, competition = "same")
#' summary(game)
#' kms_test(game, long, theta = c(0.5, 1, -0.6), seed = 1)
#' @export
kms_game <- function(formula, data, market, firm, competition = c("by_rival", "same"),
                     market_shock = FALSE, lower = NULL, upper = NULL,
                     events = c("entrants", "firm", "likelihood"), instruments = ~., draws = 8,
                     missing = c("error", "absent"), ...) {
  check_no_dots("kms_game", ...)
  check_supplied(
    formula = base::missing(formula), data = base::missing(data), market = base::missing(market),
    firm = base::missing(firm)
  )
  data <- long_data(data)
  game <- list(
    version = game_version,
    market = label_variable(market, "market", data), firm = label_variable(firm, "firm", data),
    competition = check_choice(competition, "competition", c("by_rival", "same")),
    market_shock = check_flag(market_shock, "market_shock"),
    draws = check_whole(draws, "draws", 2, 4096)
  )
  game$absences <- if (check_choice(missing, "missing", c("error", "absent")) == "absent") TRUE
  game$firms <- firm_levels(game$firm, data)
  game$events <- check_events(events, "events", length(game$firms))
  layout <- market_layout(game, data)
  game <- c(game, game_formula_parts(formula, instruments, game, data))
  entered <- entry_matrix(game, data, layout)
  for (absent in game$firms[colSums(entered) == 0]) {
    abort("The firm `%s` never enters, so nothing can be learned of it. Remove its rows.", absent)
  }
  x <- regressor_matrix(game$covariates, data)
  if (length(redundant <- redundant_columns(x)) > 0) {
    abort(
      "In `formula`, %s is collinear with the other covariates. Remove what is redundant.",
      backticks(redundant)
    )
  }
  game <- c(game, firms_game_space(game, x, lower, upper))
  sums <- moment_sums(game, observed_markets(game, data, layout))
  game$listed <- data.frame(
    event = vapply(sums, `[[`, "", "event"), instrument = vapply(sums, `[[`, "", "instrument")
  )
  game$markets <- nrow(entered)
  structure(game, class = c("kms_game", "kms_model"))
}

check_events <- function(events, name, firms) {
  choices <- c("entrants", "firm", "outcome", "likelihood")
  if (!is.character(events) || length(events) == 0) {
    wanted <- toString(dQuote(choices, FALSE))
    abort("`%s` must be among %s, not %s.", name, wanted, describe(events))
  }
  events <- intersect(choices, vapply(events, check_choice, "", name, choices))
  if ("outcome" %in% events && firms > most_firms_for_outcomes) {
    abort(
      "`%s` is \"outcome\", which is for up to %d firms, but there are %d. Use \"firm\" or %s.",
      name, most_firms_for_outcomes, firms, "\"entrants\""
    )
  }
  events
}

# The largest size of each coefficient. A covariate's spread is that of its usual values: not of its
# outliers, nor of the zeros that it has for other firms.
coefficient_room <- function(x) {
  levels <- apply(x, 2, function(column) length(unique(column[column != 0])) == 1)
  partial <- colMeans(x == 0) > 1 / 3
  usual <- lapply(seq_len(ncol(x)), function(k) x[x[, k] != 0 | !partial[[k]], k])
  centres <- abs(vapply(usual, stats::median, 0))
  spreads <- vapply(usual, function(z) {
    spreads <- c(stats::sd(z), stats::IQR(z) / 1.35)
    min(Inf, spreads[spreads > 0], na.rm = TRUE)
  }, 0)
  room <- ifelse(levels, game_reach / apply(abs(x), 2, max), game_reach / 2 / spreads)
  # A constant, or a firm's dummy, must be able to offset covariates that lie far from 0.
  constant <- levels & colSums(x == 0) == 0
  offsets <- room * centres * !levels
  offset <- ifelse(constant | !any(constant), sum(offsets), sum(offsets[partial]))
  room + levels * offset / apply(abs(x), 2, max)
}

firms_game_space <- function(game, x, lower, upper) {
  room <- coefficient_room(x)
  effects <- if (game$competition == "same") "competition" else paste0("competition:", game$firms)
  own <- make.unique(c(colnames(x), effects, if (game$market_shock) "market_shock"))
  kind <- rep(1:3, c(ncol(x), length(effects), game$market_shock))

  lower <- game_check_bound(lower, "lower", own)
  upper <- game_check_bound(upper, "upper", own)
  parameters <- game_rename(own, lower, upper)
  fill <- function(bound, name, defaults) {
    given <- game_place_bound(bound, name, parameters, own)
    ifelse(is.na(given), defaults[seq_along(own)], given)
  }
  lower <- fill(lower, "lower", c(-room, rep(-game_reach, length(effects)), 0))
  upper <- fill(upper, "upper", c(room, numeric(length(effects)), game_reach / 2))
  for (k in which(kind == 2 & upper > 0)) {
    abort(
      "`upper` lets `%s` be %g, but the bounds hold only if rivals lower profit. Give at most 0.",
      parameters[[k]], upper[[k]]
    )
  }
  for (k in which(kind == 3 & lower < 0)) {
    abort("`lower` lets the market shock's size be %g. Give at least 0.", lower[[k]])
  }
  game_check_box(lower, upper, FALSE)
  list(lower = lower, upper = upper)
}

check_game <- function(game, name) {
  check_version(game, name, game_version)
}

#' @export
print.kms_game <- function(x, ...) {
  say(sprintf(
    "Entry game among %s (%s) with %s", count_of(length(check_game(x, "x")$firms), "firm"),
    enumerate(x$firms, most_firms_for_outcomes), count_of(length(x$lower), "parameter")
  ))
  cat("\n")
  print(cbind(lower = x$lower, upper = x$upper), ...)
  invisible(x)
}

#' @rdname kms_game
#' @param object A game.
#' @export
summary.kms_game <- function(object, ...) {
  game <- check_game(object, "object")
  structure(list(game = game, moments = game$listed), class = "summary.kms_game")
}

#' @export
print.summary.kms_game <- function(x, ...) {
  likelihood <- "likelihood" %in% x$game$events
  print(x$game, ...)
  cat("\n")
  say(sprintf(
    "With the %s that it was built from, it has %s: two for each event and instrument%s.",
    count_of(x$game$markets, "market"), count_of(2 * nrow(x$moments) + likelihood, "moment"),
    if (likelihood) ", and one for the likelihood" else ""
  ))
  events <- factor(x$moments$event, unique(x$moments$event))
  instruments <- vapply(split(x$moments$instrument, events), toString, "")
  shared <- split(names(instruments), factor(instruments, unique(instruments)))
  for (used in names(shared)) {
    cat("\n")
    say(paste("Events:", paste(shared[[used]], collapse = "; ")), "  ", "    ")
    say(paste("Instruments:", used), "  ", "    ")
  }
  cat("\n")
  say(simulation_remark(x$game$draws))
  invisible(x)
}

simulation_remark <- function(draws) {
  sprintf(
    paste(
      "The game's bounds are simulated with %d draws for each market. Standard errors are raised",
      "by %s%%, which covers the most that this can add."
    ), draws, number_text(100 * (simulation_allowance(draws) - 1), 2)
  )
}

simulation_allowance <- function(draws) {
  sqrt(draws / (draws - 1))
}
