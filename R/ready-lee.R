#' Lee bounds
#'
#' Bounds the effect of a random treatment when the outcome is not always observed, as a wage is not
#' for those without work. The effect is that on the people who would be observed in either arm. The
#' arm in which more are observed is trimmed, from above and then from below, to the other's share.
#'
#' Treatment must move everyone's chance of being observed in one direction, at least within each
#' cell. Ties at the cut get a fractional weight, so the outcome may be binary.
#'
#' @param formula A formula, `outcome ~ treatment`. The outcome is `NA` where it is not observed.
#'   The treatment has two values: logical, numbers, text or a factor. The later one is the treated,
#'   unless the other reads as "yes" or "treated".
#' @param data A data frame, or a design of the survey package. The model keeps none of its rows.
#'   Rows with a missing treatment or cell are left out, and the fit counts them.
#' @param cells A one-sided formula of discrete covariates. Trimming within each of their cells
#'   narrows the bounds.
#' @return A model with the one parameter `effect`, for [kms_ci()] and its relatives. Give those the
#'   clusters, weights or other design.
#' @family ready-made bounds
#' @references
#' Lee, D. S. (2009). Training, wages, and sample selection: estimating sharp bounds on treatment
#' effects. *Review of Economic Studies*, 76(3), 1071-1102.
#' @examples
#' # Cholesterol is missing for some patients in a trial of D-penicillamine.
#' trial <- subset(survival::pbc, !is.na(trt))
#' kms_ci(kms_lee(log(chol) ~ I(trt == 1), trial), trial, seed = 1)
#' @export
kms_lee <- function(formula, data, cells = NULL) {
  check_supplied(formula = missing(formula), data = missing(data))
  data <- table_of(data)
  formulas <- list(formula = kept_formula(formula, "formula", "y ~ treated", data))
  formulas$cells <- if (!is.null(cells)) kept_formula(cells, "cells", "~ region", data)
  assumptions <- sprintf(
    paste(
      "Treatment is taken to be random, and to move everyone's chance of being observed in one",
      "direction%s. The effect is on those who are always observed."
    ), if (is.null(cells)) "" else ", within each cell"
  )
  ready <- new_ready(
    "lee", "effect", assumptions, "Lee (2009)", formulas = formulas, bounds_missing = TRUE
  )
  try_on(ready, lee_model, data)
}

lee_model <- function(ready, frames, sample) {
  y <- numeric_outcome(frames$formula)
  treated <- read_treatment(frames$formula)
  cells <- frame_cells(frames$cells, sample)
  # The upper bound on y is the lower bound on -y.
  bound <- function(sign) {
    parts <- Map(cells, names(cells), f = function(rows, name) {
      trimmed_gap(
        sign * y[rows], treated[rows], lapply(sample[c("weights", "copies")], `[`, rows), name
      )
    })
    rows_of <- function(get) replace(numeric(length(y)), unlist(cells), unlist(lapply(parts, get)))
    always <- stats::weighted.mean(rows_of(function(x) x$share), sample$weights)
    if (always == 0) {
      abort("The outcome `%s` is never observed in both arms.", names(frames$formula)[[1]])
    }
    gap <- stats::weighted.mean(rows_of(function(x) x$gap), sample$weights) / always
    cbind(effect = sign * (gap + rows_of(function(x) x$gap - gap * x$share) / always))
  }
  remarks <- sprintf("`effect` is %s.", attr(treated, "phrase"))
  c(between_rows("effect", bound(1), bound(-1)), list(remarks = remarks))
}

# Rows for one cell's `share` that is always observed, and for that share times its lower bound. A
# trimmed mean does not move with its cut to first order, so the cut counts as known.
trimmed_gap <- function(y, treated, sample, cell) {
  arms <- list(treated, !treated)
  what <- sprintf("The %s arm of %s", c("treated", "control"), sub("^all rows$", "`data`", cell))
  seen <- !is.na(y)
  shares <- Map(function(arm, what) mean_given(seen, arm, sample, what), arms, what)
  means <- vapply(shares, stats::weighted.mean, 0, sample$weights)
  share <- shares[[which.min(means)]]
  lowest <- function(y, k) {
    rows <- which(arms[[k]] & seen & sample$weights > 0)
    rows <- rows[order(y[rows])]
    reached <- cumsum(sample$weights[rows]) / sum(sample$weights[arms[[k]]])
    cut <- c(y[rows][min(length(rows), 1 + sum(reached < min(means)))], 0)[[1]]
    cut * share + mean_given(ifelse(seen, pmin(y - cut, 0), 0), arms[[k]], sample, what[[k]])
  }
  list(share = share, gap = lowest(y, 1) + lowest(-y, 2))
}
