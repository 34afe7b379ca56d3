#' A two-firm entry game
#'
#' Builds the moment model of a probit entry game on discrete covariates. It is computed in Java,
#' with analytic gradients, so it is faster than the same model written with [kms_model()] and uses
#' every core.
#'
#' Firm \eqn{i} enters a market when
#' \deqn{x_i'\beta_i + y_{-i} c_i'\delta_i + u_i > 0,}{x_i'beta_i + y_-i c_i'delta_i + u_i > 0,}
#' where \eqn{y_{-i}}{y_-i} is 1 if its rival enters, and the shocks \eqn{u} are standard bivariate
#' normal. The outcome is a Nash equilibrium in pure strategies. Where either firm could be the
#' only entrant, nothing is assumed about which one is.
#'
#' @section Cells and moments:
#' A cell is a combination of covariate values that occurs in `data`. Cells are sorted by the
#' covariates, taken in order of first appearance in `formula1`, `formula2` and `competition`, with
#' the first varying slowest: (-1, -1), (-1, 1), (1, -1), (1, 1). Factors sort by level, and
#' characters as in the C locale. `model$cell_prob` shows the cells in order.
#'
#' There are four blocks of moments, each with one for every cell: an upper and a lower bound on the
#' probability of the outcome (0, 1), which form a pair, and equalities for (0, 0) and (1, 1).
#'
#' The model can be used with other data whose rows fall in the same cells, such as a subsample. A
#' term such as `I(size > median(size))` is then computed from those data. So is the share of each
#' cell, unless you stated it.
#'
#' @section Parameters and their bounds:
#' The order is firm 1's coefficients, firm 2's, firm 1's competition effects, firm 2's, and the
#' correlation. Names look like `y1:size`, `y1:competition`, `y1:competition:size` and
#' `correlation`.
#'
#' By default a regressor may move profit by up to 6 standard deviations of the shock over its
#' range, an intercept has the same room where the regressors are nearest 0, and the correlation
#' lies between -0.95 and 0.95.
#'
#' The moments are valid only if competition does not raise profit. So each firm's total effect
#' \eqn{c_i'\delta_i}{c_i'delta_i} is kept at or below 0 in every cell, by an upper bound where the
#' effect is one parameter and otherwise by linear constraints. Giving both bounds for all of a
#' firm's competition effects replaces these constraints with your box.
#'
#' @section Outcomes:
#' Entry is `TRUE`, or 1 where the other value is 0 or -1. Text, factor levels and haven's value
#' labels that say yes and no are read as such, in any order, case and common spelling (`Y`, `true`,
#' `oui`, `in`, `not entered`). In any other factor with two levels, the second means entry. A
#' message says how each coding other than 0/1 and logical was read. For anything else, such as 1
#' and 2, say which value means entry: `I(y1 == 2) ~ size`.
#'
#' @section The cells' shares:
#' By default a moment compares the share of all markets that are in a cell and have an outcome with
#' the cell's share times the model's probability. The cell's share is treated as known, as in
#' Kaido, Molinari and Stoye (2019). Where it comes from the same sample, this counts noise that in
#' fact cancels, so the intervals are longer than they need be.
#'
#' With `cell_prob = "estimated"` a moment compares the outcome's frequency within the cell with the
#' model's probability, and the frequencies are computed again on every resample. A resample that
#' lacks a cell is left out with a warning, so merge cells that have fewer than about ten markets.
#'
#' @param formula1,formula2 Formulas, `entry ~ covariates`, one for each firm. Covariates are
#'   factors, characters, logicals, or numbers with at most 12 distinct values, and terms made of
#'   them such as `poly(size, 2)`. Labels must not be blank, or differ only by case or spaces.
#' @param data A data frame or a matrix with column names, with a row for each market and no missing
#'   values in the variables used.
#' @param competition A one-sided formula for the effect of the rival's entry, or a list of two, one
#'   for each firm.
#' @param correlated Logical: is the shocks' correlation a parameter? Otherwise it is 0.
#' @param lower,upper Numeric vectors of finite bounds: one for each parameter, in order, or any of
#'   them by name. New names on a vector of full length rename the parameters.
#' @param cell_prob A numeric vector: the probability of each cell, in order or by name. The default
#'   is their frequencies in the sample that is fitted. Either way they are treated as known, and
#'   stated ones that the sample plainly contradicts are an error. Or `"estimated"`, to account for
#'   their sampling error.
#' @param weights A one-sided formula that names sampling weights in `data`, by which the cells'
#'   shares and frequencies are weighted. Give [kms_ci()] the same `weights`.
#' @return A model, as from [kms_model()], with the further element `cell_prob`.
#' @examples
#' set.seed(1)
#' n <- 2000
#' markets <- data.frame(hub1 = rbinom(n, 1, 0.5), hub2 = rbinom(n, 1, 0.5))
#' profit1 <- markets$hub1 + rnorm(n)
#' profit2 <- markets$hub2 + rnorm(n)
#' # A rival costs 0.8. Firm 1 gets the markets that could hold either firm but not both.
#' markets$y1 <- profit1 - 0.8 * (profit2 > 0.8) > 0
#' markets$y2 <- profit2 - 0.8 * markets$y1 > 0
#'
#' model <- kms_entry_game(y1 ~ hub1, y2 ~ hub2, markets, correlated = FALSE)
#' model$cell_prob
#' kms_ci(model, markets, parm = "y1:competition", seed = 1)
#' @export
kms_entry_game <- function(formula1, formula2, data, competition = ~1, correlated = TRUE,
                           lower = NULL, upper = NULL, cell_prob = NULL, weights = NULL) {
  if (missing(formula1) || missing(formula2) || missing(data)) {
    abort("`formula1`, `formula2` and `data` are all needed: kms_entry_game(y1 ~ x, y2 ~ x, data).")
  }
  check_flag(correlated, "correlated")
  data <- without_empty_rows(game_data(data))$data
  formulas <- game_formulas(formula1, formula2, competition)
  outcomes <- game_variables(list(formula1[[2]], formula2[[2]]), formulas[1:2], data)
  if (length(outcomes) < 2) {
    abort("Both formulas have the outcome `%s`. Give each firm its own.", names(outcomes))
  }
  terms <- Map(
    game_terms, formulas, names(formulas),
    MoreArgs = list(data = data, outcomes = c(all.vars(formula1[[2]]), all.vars(formula2[[2]])))
  )
  used <- lapply(terms, function(x) as.list(attr(x, "variables"))[-1])
  variables <- game_variables(do.call(c, unname(used)), rep(formulas, lengths(used)), data)
  values <- lapply(variables, game_value, data)
  covariates <- game_cell_variables(variables, values)

  cells <- game_cells(covariates, data)
  cell <- game_cell_of(covariates, cells, data)
  estimated <- identical(cell_prob, "estimated")
  outcomes <- game_outcome_levels(outcomes, data)
  weights <- game_weight_variable(weights, data)
  f <- if (estimated) {
    game_frequencies(outcomes, covariates, cells, weights)
  } else {
    game_indicators(outcomes, covariates, cells)
  }
  shares <- game_shares(cell, game_weights(weights, data), game_cell_labels(cells))
  sample_shares <- is.null(cell_prob)
  cell_prob <- game_cell_prob(if (!estimated) cell_prob, shares)
  regressors <- game_regressors(cells, values, cell)
  designs <- Map(game_design, terms, names(terms), MoreArgs = list(cells = regressors))
  space <- game_space(designs, names(outcomes), correlated, lower, upper)

  m <- nrow(cells)
  # Frequencies within cells are compared with probabilities that no share multiplies.
  scale <- if (estimated) rep(1, m) else unname(cell_prob)
  spec <- c(
    stats::setNames(lapply(designs, unname), c("x1", "x2", "c1", "c2")),
    list(cellProb = scale, correlated = isTRUE(correlated))
  )
  model <- compiled_model(
    spec, f, space$lower, space$upper,
    equalities = 2L * m + seq_len(2L * m), pairs = cbind(seq_len(m), m + seq_len(m)),
    A = space$A, b = space$b
  )
  # That rivals lower profit is the game's own assumption.
  of_rivals <- rep(c(FALSE, TRUE), each = 2)[rep(1:4, vapply(designs, ncol, 0L))]
  model$assumed <- c(of_rivals, FALSE[correlated]) & unname(c(space$lower, space$upper) == 0)
  model$cell_prob <- cell_prob
  model$sample_shares <- if (sample_shares) TRUE
  model$weighted <- if (!is.null(weights)) TRUE
  model
}

# The four formulas, named as messages refer to them.
game_formulas <- function(formula1, formula2, competition) {
  has_sides <- function(x, sides) inherits(x, "formula") && length(x) == sides + 1
  profits <- list("`formula1`" = formula1, "`formula2`" = formula2)
  for (name in names(profits)[!vapply(profits, has_sides, NA, 2)]) {
    abort("%s must be a formula like `entry ~ size`, not %s.", name, describe(profits[[name]]))
  }
  effects <- if (is.list(competition)) competition else list(competition, competition)
  if (length(effects) != 2 || !all(vapply(effects, has_sides, NA, 1))) {
    abort(
      "`competition` must be a one-sided formula like `~ size`, or a list of two, not %s.",
      describe(competition)
    )
  }
  c(profits, stats::setNames(effects, sprintf("firm %d's `competition`", 1:2)))
}

# A formula's right side, reduced to the terms it keeps. A dot means all but the outcomes.
game_terms <- function(formula, name, data, outcomes) {
  others <- data[0, !names(data) %in% outcomes, drop = FALSE]
  terms <- tryCatch(
    stats::terms(formula[c(1, length(formula))], data = others),
    error = function(e) abort("%s cannot be read: %s.", name, conditionMessage(e))
  )
  if (!is.null(attr(terms, "offset"))) {
    abort("%s has an offset. Make it a regressor, with `lower` and `upper` both 1.", name)
  }
  for (barred in Filter(game_has_bar, as.list(attr(terms, "variables"))[-1])) {
    abort(
      paste(
        "%s has `|`, in `%s`, but the game has no fixed effects, random effects or instruments.",
        "Write `+ factor(group)` for a dummy for each group, or I(a | b) for a logical or."
      ), name, game_label(barred)
    )
  }
  labels <- attr(terms, "term.labels")
  if (length(labels) == 0 && attr(terms, "intercept") == 0) {
    abort("%s has no regressors. Write 1 for an intercept alone.", name)
  }
  kept <- if (length(labels) > 0) terms[seq_along(labels)] else stats::terms(~1)
  for (outcome in intersect(all.vars(kept), outcomes)) {
    abort("%s uses the outcome `%s`. Remove it: the game adds the rival's entry.", name, outcome)
  }
  kept
}

game_has_bar <- function(variable) {
  is.call(variable) && game_label(variable[[1]]) %in% c("|", "||")
}

# The regressors of one formula, a row for each cell.
game_design <- function(terms, name, cells) {
  x <- treatment_matrix(terms, cells[variable_labels(terms)])
  if (length(redundant <- redundant_columns(x)) > 0) {
    abort(
      "In %s, the other regressors determine %s in every cell. Remove what is redundant.",
      name, enumerate(redundant)
    )
  }
  x
}

variable_labels <- function(terms) {
  vapply(as.list(attr(terms, "variables"))[-1], game_label, "")
}

# Treatment contrasts whatever options() says, so that names and bounds mean one thing.
treatment_matrix <- function(terms, frame) {
  is_label <- function(x) is.factor(x) || is.character(x) || is.logical(x)
  contrasts <- lapply(Filter(is_label, as.list(frame)), function(x) "contr.treatment")
  x <- stats::model.matrix(terms, structure(frame, terms = terms), if (length(contrasts)) contrasts)
  matrix(x, nrow(x), dimnames = list(NULL, gsub("`", "", colnames(x), fixed = TRUE)))
}

redundant_columns <- function(x) {
  decomposition <- qr(x)
  colnames(x)[decomposition$pivot[seq_len(ncol(x)) > decomposition$rank]]
}
