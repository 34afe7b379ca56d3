# Reads the data of a game among several firms, which have a row for each market and firm.

long_data <- function(data, name = "data") {
  if (!is.data.frame(data) || nrow(data) == 0) {
    abort(
      "`%s` must be a data frame with a row for each market and firm, not %s.", name, describe(data)
    )
  }
  without_empty_rows(as.data.frame(data))$data
}

label_variable <- function(formula, name, data) {
  one_term <- inherits(formula, "formula") && length(formula) == 2 &&
    length(variables_in(formula)) == 1
  if (!one_term) {
    abort(
      "`%s` must be a one-sided formula like `~ %s`, not %s. Join several variables by paste().",
      name, name, describe(formula)
    )
  }
  game_variables(list(formula[[2]]), list(formula), data)[[1]]
}

# The `labels` as plain values, and a function that will `write` any of them as text.
read_labels <- function(variable, data) {
  value <- game_value(variable, data)
  what <- sprintf("`%s`", game_label(variable$expression))
  list(labels = clean_labels(value, what), write = label_writer(value))
}

firm_levels <- function(variable, data) {
  firm <- read_labels(variable, data)
  firms <- firm$write(sort(unique(firm$labels), method = "radix"))
  if (length(firms) < 2 || length(firms) > most_firms) {
    abort(
      "`firm` has %s (%s), but a game needs 2 to %d. Check `firm`, or merge small firms.",
      count_of(length(firms), "value"), enumerate(firms), most_firms
    )
  }
  firms
}

# The data's row for each market and firm, with the markets in order of first appearance. A firm
# that is `absent`, as that attribute says, has the row of another in its market.
market_layout <- function(game, data) {
  market <- read_labels(game$market, data)
  firm <- read_labels(game$firm, data)
  markets <- unique(market$labels)
  names <- market$write(markets)
  seen <- firm$write(unique(firm$labels))
  for (other in setdiff(seen, game$firms)) {
    abort("The game has no firm `%s`. Its firms are %s.", other, backticks(game$firms))
  }
  cell <- cbind(
    match(market$labels, markets), match(seen, game$firms)[number_labels(firm$labels) + 1L]
  )
  rows <- matrix(NA_integer_, length(markets), length(game$firms))
  dimnames(rows) <- list(names, game$firms)
  rows[cell] <- seq_len(nrow(cell))
  for (row in utils::head(which(rows[cell] != seq_len(nrow(cell))), 1)) {
    abort(
      paste(
        "Market `%s` has repeated rows for the firm `%s` (rows %d and %d). Remove one; or if they",
        "are of different dates, put the date in `market`, as in ~ paste(route, year)."
      ), rownames(rows)[[cell[row, 1]]], game$firms[[cell[row, 2]]], row, rows[cell][[row]]
    )
  }
  absent <- which(is.na(rows), arr.ind = TRUE)
  if (nrow(absent) > 0 && !isTRUE(game$absences)) {
    abort(
      paste(
        "Market `%s` has no row for the firm `%s` (%s missing in all). If such firms could have",
        "entered and stayed out, add those rows. If they could not enter there, give kms_game()",
        "missing = \"absent\"."
      ), rownames(rows)[[absent[1, 1]]], game$firms[[absent[1, 2]]], count_of(nrow(absent), "row")
    )
  }
  others <- match(absent[, 1], cell[, 1])
  structure(replace(rows, absent, others), absent = unname(is.na(rows)))
}

# The `outcome`, the `covariates` and the `exogenous` variables, as they are read from any data.
game_formula_parts <- function(formula, instruments, game, data) {
  if (!inherits(formula, "formula") || length(formula) != 3) {
    abort("`formula` must be a formula like `enters ~ size`, not %s.", describe(formula))
  }
  if (!inherits(instruments, "formula") || length(instruments) != 2) {
    abort("`instruments` must be a formula like `~ . + size`, not %s.", describe(instruments))
  }
  others <- data[setdiff(names(data), c(game$market$columns, game$firm$columns))]
  outcomes <- all.vars(formula[[2]])
  own <- game_terms(formula, "`formula`", others, outcomes)
  exogenous <- game_terms(
    stats::update(stats::formula(own), instruments), "`instruments`", others, outcomes
  )
  outcome <- game_variables(list(formula[[2]]), list(formula), data)
  covariates <- regressors_of(own, list(formula), data)
  list(
    outcome = game_outcome_levels(outcome, data)[[1]], covariates = covariates,
    exogenous = regressors_of(exogenous, list(instruments), data, covariates$variables)
  )
}

# A formula's terms, and its variables with the levels, centres and knots that these data give them.
regressors_of <- function(terms, formula, data, known = list()) {
  used <- as.list(attr(terms, "variables"))[-1]
  fresh <- used[!variable_labels(terms) %in% names(known)]
  variables <- lapply(game_variables(fresh, rep(formula, length(fresh)), data), function(variable) {
    # A factor's codes must mean the same in other data.
    factors <- if (is.call(variable$expression)) Filter(is.factor, data[variable$columns])
    if (length(factors) > 0) {
      variable$column_levels <- lapply(factors, function(x) game_readable(x)[0])
    }
    value <- game_value(variable, data)
    if (is.matrix(value)) {
      variable$fitted <- stats::makepredictcall(value, variable$expression)
    } else if (!is.numeric(x <- game_column(variable, data))) {
      name <- game_label(variable$expression)
      x <- game_discrete(x, name)
      variable$levels <- if (is.logical(x)) c("FALSE", "TRUE") else levels(x)
    }
    variable$pooled <- if (depends_on_other_rows(variable, data)) TRUE
    variable
  })
  list(
    formula = stats::formula(terms)[[2]],
    variables = c(known, variables)[variable_labels(terms)]
  )
}

# As x - mean(x), rank(x) and x / max(x) do. The rows with the lowest values, or the highest, cannot
# both keep a summary of all the rows.
depends_on_other_rows <- function(variable, data) {
  whole <- game_value(variable, data)
  ranked <- order(xtfrm(if (is.matrix(whole)) whole[, 1] else plain_labels(whole, "A covariate")))
  differs <- function(rows) {
    part <- tryCatch(game_value(variable, data[rows, , drop = FALSE]), kms_error = function(e) NULL)
    kept <- if (is.matrix(whole)) whole[rows, ] else whole[rows]
    !is.null(part) && !isTRUE(all.equal(as.vector(kept), as.vector(part)))
  }
  sizes <- c(1, ceiling(0.7 * length(ranked)))
  parts <- c(lapply(sizes, utils::head, x = ranked), lapply(sizes, utils::tail, x = ranked))
  any(vapply(parts, differs, NA))
}

regressor_value <- function(variable, data) {
  name <- game_label(variable$expression)
  if (!is.null(variable$fitted)) {
    x <- unclass(game_value(variable, data))
    for (row in utils::head(which(!is.finite(rowSums(x))), 1)) {
      abort("`%s` is missing or infinite in row %d. Remove that market or fill it in.", name, row)
    }
    return(x)
  }
  x <- game_column(variable, data)
  if (!is.null(variable$levels)) {
    return(with_levels(x, variable$levels, name))
  }
  if (!is_numbers(x)) {
    abort("`%s` must hold numbers, as it did for kms_game(), not %s.", name, describe(x))
  }
  as.double(x)
}

with_levels <- function(x, levels, name) {
  # A counterfactual may well set a logical to 0.
  if (is.numeric(x) && identical(levels, c("FALSE", "TRUE")) && all(x %in% 0:1)) {
    x <- x == 1
  }
  for (other in setdiff(as.character(x), levels)) {
    abort("`%s` has the value `%s`, but the game knows %s.", name, other, backticks(levels))
  }
  factor(as.character(x), levels)
}

# The regressors, with a row for each row of the data.
regressor_matrix <- function(part, data) {
  terms <- stats::terms(stats::as.formula(call("~", part$formula), baseenv()))
  values <- lapply(part$variables[variable_labels(terms)], regressor_value, data)
  treatment_matrix(terms, structure(values, row.names = c(NA, -nrow(data)), class = "data.frame"))
}

entry_matrix <- function(game, data, layout) {
  entered <- game_entry(game$outcome, data)[layout] & !attr(layout, "absent")
  array(as.double(entered), dim(layout), dimnames(layout))
}

# One value for each market, from `x`, which has one for each row of the data or for each market.
by_market <- function(x, name, layout) {
  if (!is.atomic(x) || length(x) != max(layout)) {
    return(x)
  }
  for (market in utils::head(varying_markets(x, layout), 1)) {
    abort(
      "`%s` differs between the rows of market `%s`, but a market is one observation. %s",
      name, rownames(layout)[[market]], "Give all of its rows the same value."
    )
  }
  x[layout[, 1]]
}

varying_markets <- function(x, layout) {
  codes <- array(number_labels(plain_labels(x, "A column"))[layout], dim(layout))
  which(rowSums(codes != codes[, 1]) > 0)
}

# The `data` and the `sampling` with a row for each market. The data may be a survey design.
market_sample <- function(data, sampling, layout) {
  if (is_survey(data)) {
    if (!inherits(data, "svyrep.design")) by_market(data$cluster[[1]], "ids", layout)
    by_market(unlist(stats::weights(data, "sampling"), use.names = FALSE), "weights", layout)
    sampling <- survey_sampling(data[layout[, 1], ], sampling)
    data <- data$variables
  } else {
    for (name in setdiff(stated_arguments(sampling), "blocks")) {
      values <- lapply(variables_in(sampling[[name]]), function(x) {
        by_market(row_variable(x, name, "region", data), name, layout)
      })
      sampling[[name]] <- if (length(values) == 1) values[[1]] else values
    }
  }
  # Dates among the markets' own columns let the sample be checked for serial correlation.
  is_shared <- function(x) is.atomic(x) && is.null(dim(x)) && !length(varying_markets(x, layout))
  shared <- Filter(is_shared, as.data.frame(data))
  list(data = shared[layout[, 1], , drop = FALSE], sampling = sampling)
}

# The mean of `x`, which has a value for each row of the data, over each market's firms.
market_means <- function(x, layout) {
  rowMeans(replace(array(x[c(layout)], dim(layout)), attr(layout, "absent"), NA), na.rm = TRUE)
}
