#' Manski bounds
#'
#' Bounds the average effect of a binary treatment that need not be random. With no assumption, each
#' outcome that is not seen may be anywhere in `range`. That holds for the outcome under the other
#' treatment, and for any that is `NA`.
#'
#' An `instrument` by itself says that the mean of each potential outcome is the same at all of its
#' values. `assume` may hold any of these:
#' * `"mtr"`, monotone treatment response: treatment lowers nobody's outcome.
#' * `"mts"`, monotone treatment selection: each potential outcome's mean is at least as high among
#'   the treated as among the others, at each value of any instrument.
#' * `"miv"`, a monotone instrument: those means need not be the same, but do not fall as the
#'   instrument rises.
#'
#' For the opposite signs, negate the outcome or the instrument, as in `~ I(-z)`.
#'
#' @inheritParams kms_lee
#' @param range Two finite numbers: the least and the greatest possible outcome.
#' @param instrument A one-sided formula of discrete variables, with at most 30 cells. For `"miv"`
#'   it is one number, logical or factor.
#' @param assume Strings: any of `"mtr"`, `"mts"` and `"miv"`.
#' @return A model with the parameter `effect`, for [kms_ci()] and its relatives. With `"miv"` each
#'   cell's two means are parameters too.
#' @family ready-made bounds
#' @references
#' Manski, C. F. (1990). Nonparametric bounds on treatment effects. *American Economic Review*,
#' 80(2), 319-323.
#'
#' Manski, C. F. and Pepper, J. V. (2000). Monotone instrumental variables: with an application to
#' the returns to schooling. *Econometrica*, 68(4), 997-1010.
#' @examples
#' # Does smoking in pregnancy raise the chance of a low birth weight?
#' births <- MASS::birthwt
#' kms_ci(kms_manski(low ~ smoke, births, range = 0:1), births, seed = 1)
#' kms_ci(kms_manski(low ~ smoke, births, 0:1, assume = c("mtr", "mts")), births, seed = 1)
#' @export
kms_manski <- function(formula, data, range, instrument = NULL, assume = NULL) {
  check_supplied(formula = missing(formula), data = missing(data), range = missing(range))
  if (!is_finite_numbers(range) || length(range) != 2 || range[[1]] >= range[[2]]) {
    abort(
      "`range` must be the least and the greatest outcome, like c(0, 1), not %s.", describe(range)
    )
  }
  assume <- vapply(as.list(tolower(assume)), check_choice, "", "assume", c("mtr", "mts", "miv"))
  if ("miv" %in% assume && is.null(instrument)) {
    abort("`assume` has \"miv\", which needs an `instrument`, like `~ score`. Give one.")
  }
  data <- table_of(data)
  formulas <- list(formula = kept_formula(formula, "formula", "y ~ treated", data))
  if (!is.null(instrument)) {
    formulas$instrument <- kept_formula(instrument, "instrument", "~ z", data)
  }
  claims <- c(
    mtr = "treatment lowers nobody's outcome",
    mts = "the treated would do at least as well as the others under either treatment",
    miv = "mean potential outcomes do not fall as the instrument rises",
    iv = "mean potential outcomes do not depend on the instrument"
  )[c(unique(assume), if (!is.null(instrument) && !"miv" %in% assume) "iv")]
  claims <- c(
    sprintf("the outcome lies between %s", paste(number_text(range), collapse = " and ")), claims
  )
  ready <- new_ready(
    "manski", "effect", sprintf("It is assumed that %s.", paste(claims, collapse = ", and that ")),
    c("Manski (1990)", if (length(assume) > 0) "Manski and Pepper (2000)"), formulas = formulas,
    range = as.double(range), assume = assume, bounds_missing = TRUE
  )
  try_on(ready, manski_model, data)
}

# Every pair of cells gives two moments.
most_instrument_cells <- 30

manski_model <- function(ready, frames, sample) {
  y <- numeric_outcome(frames$formula)
  range <- ready$range
  for (row in utils::head(which(y < range[[1]] | y > range[[2]]), 1)) {
    abort(
      "The outcome `%s` is %s in row %s, outside `range` (%s). Widen `range`, or correct that row.",
      names(frames$formula)[[1]], number_text(y[[row]], 7), rownames(frames$formula)[[row]],
      describe(range)
    )
  }
  treated <- read_treatment(frames$formula)
  cells <- frame_cells(frames$instrument, sample)
  if (length(cells) > most_instrument_cells) {
    abort(
      "`instrument` has %d values, and the limit is %d. Group them, as with cut().", length(cells),
      most_instrument_cells
    )
  }
  means <- potential_means(y, treated, cells, ready, sample)
  effects <- c(if ("mtr" %in% ready$assume) 0 else -diff(range), diff(range))
  parts <- if ("miv" %in% ready$assume) {
    monotone_instrument(means, cells, effects, frames$instrument, ready, sample)
  } else {
    cell_pairs(means, effects)
  }
  c(parts, list(remarks = sprintf("`effect` is %s.", attr(treated, "phrase"))))
}

# Rows for the `low` and `high` bounds on the mean of y(1) and of y(0), with a column for each cell.
potential_means <- function(y, treated, cells, ready, sample) {
  filled <- lapply(ready$range, function(end) replace(y, is.na(y), end))
  bound <- function(arm, side, informative) {
    own <- treated == arm
    # Under "mts" the arm's own mean bounds the other's; under "mtr" each row's outcome does.
    selected <- informative == "mts" && "mts" %in% ready$assume
    responds <- informative == "mtr" && "mtr" %in% ready$assume
    values <- ifelse(own | responds, filled[[side]], ready$range[[side]])
    vapply(names(cells), function(cell) {
      group <- seq_along(y) %in% cells[[cell]] & (own | !selected)
      arm_name <- if (!selected) "The cell" else if (arm) "The treated arm" else "The control arm"
      mean_given(values, group, sample, paste(arm_name, "of", cell))
    }, y)
  }
  list(
    low1 = bound(TRUE, 1, "mtr"), high1 = bound(TRUE, 2, "mts"),
    low0 = bound(FALSE, 1, "mts"), high0 = bound(FALSE, 2, "mtr")
  )
}

# The largest of several lower bounds has no valid bootstrap, so each is a moment of its own.
cell_pairs <- function(means, effects) {
  pairs <- expand.grid(seq_len(ncol(means$low1)), seq_len(ncol(means$low1)))
  gaps <- function(x, y) {
    rows <- x[, pairs[[1]], drop = FALSE] - y[, pairs[[2]], drop = FALSE]
    `colnames<-`(rows, rep("effect", nrow(pairs)))
  }
  lower <- gaps(means$low1, means$high0)
  # Under "mtr" a cell's own lower bound is 0 in every row, which the space says already.
  lower <- lower[, colSums(lower != effects[[1]]) > 0, drop = FALSE]
  space <- list(lower = c(effect = effects[[1]]), upper = effects[[2]], assumed = 1)
  c(between_rows("effect", lower, gaps(means$high1, means$low0)), list(space = space))
}

# Each cell's two means are parameters that rise from cell to cell, and `effect` is their mean gap.
monotone_instrument <- function(means, cells, effects, frame, ready, sample) {
  if (ncol(frame) != 1 || is.character(frame[[1]])) {
    abort(
      "With \"miv\", `instrument` must be one number or factor, so that its values have an order."
    )
  }
  count <- length(cells)
  terms <- c("effect", paste(rep(c("treated", "untreated"), each = count), "|", names(cells)))
  named <- function(x) `colnames<-`(x, terms[-1])
  parts <- between_rows(
    terms, named(cbind(means$low1, means$low0)), named(cbind(means$high1, means$high0))
  )
  cell <- replace(rep(1, nrow(frame)), unlist(cells), rep(seq_len(count), lengths(cells)))
  shares <- weighted_means(diag(count)[cell, , drop = FALSE], sample)
  # The shares' noise counts at each end as it does where the estimated set ends.
  at <- lapply(means, weighted_means, sample)
  falling <- function(x) rev(cummin(rev(x)))
  gaps <- cbind(cummax(at$low1) - falling(at$high0), cummax(at$low0) - falling(at$high1))
  noise <- sweep(gaps, 2, gaps[1, ])[cell, ]
  noise <- sweep(noise, 2, weighted_means(noise, sample))
  colnames(noise) <- c("effect lower", "effect upper")
  A <- cbind(0, rbind(
    diag(2) %x% matrix(-diff(diag(count)), ncol = count),
    if ("mtr" %in% ready$assume) cbind(-diag(count), diag(count))
  ))
  space <- list(
    lower = stats::setNames(c(effects[[1]], rep(ready$range[[1]], 2 * count)), terms),
    upper = c(effects[[2]], rep(ready$range[[2]], 2 * count)), assumed = TRUE,
    A = A, b = numeric(nrow(A)), keep = colnames(noise)
  )
  list(
    rows = cbind(parts$rows, noise), space = space, reported = "effect",
    slopes = rbind(parts$slopes, outer(c(1, -1), c(-1, shares, -shares)))
  )
}
