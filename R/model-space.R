# The parameter space: its arguments, and points that must lie in it.

check_space <- function(lower, upper, A, b, equalities = NULL) {
  box <- check_box(check_bound(lower, "lower"), check_bound(upper, "upper"))
  space <- c(box, check_faces(A, b, names(box$lower)))
  with_equalities(space, if (!is.null(equalities)) check_known(equalities, names(box$lower)))
}

# Whether each lower bound, and then each upper one, is an assumption; NULL if none is.
check_assumed <- function(assumed, parameters) {
  chosen <- check_positions(assumed, "assumed", parameters, "parameter")
  if (length(chosen) > 0) rep(seq_along(parameters) %in% chosen, 2)
}

check_bound <- function(x, name) {
  if (!is.numeric(x) || length(x) == 0 || anyNA(x)) {
    abort("`%s` must be a number for each parameter, not %s.", name, describe(x))
  }
  x
}

check_box <- function(lower, upper, limit = size_limits$parameters) {
  d <- max(length(lower), length(upper))
  if (!all(c(length(lower), length(upper)) %in% c(1, d))) {
    abort(
      "`lower` has %s but `upper` has %d. Give each a value for every parameter.",
      count_of(length(lower), "value"), length(upper)
    )
  }
  if (d > limit) {
    abort(
      "`lower` and `upper` give %d parameters; the limit is %d, unless `g` is a matrix.", d, limit
    )
  }
  parameters <- parameter_names(lower, upper, d)
  each <- function(x, name) {
    order <- if (length(x) == d) by_name(names(x), name, parameters) else rep(1, d)
    stats::setNames(as.double(x)[order], parameters)
  }
  space <- list(lower = each(lower, "lower"), upper = each(upper, "upper"))
  for (k in which(space$lower > space$upper | space$lower == Inf | space$upper == -Inf)) {
    abort(
      "The parameter space is empty: `%s` has `lower` %s and `upper` %s. Are they swapped?",
      parameters[[k]], format(space$lower[[k]]), format(space$upper[[k]])
    )
  }
  space
}

parameter_names <- function(lower, upper, d) {
  full <- Filter(function(x) length(x) == d, list(names(lower), names(upper)))
  parameters <- fill_names(if (length(full) > 0) full[[1]], "theta", d)
  for (twice in parameters[duplicated(parameters)]) {
    abort("`lower` or `upper` names `%s` twice. Give each parameter its own name.", twice)
  }
  if (length(full) == 2 && !all(full[[2]] %in% c(parameters, ""))) {
    abort(
      "`lower` names %s but `upper` names %s. Use the same names, or name only one of them.",
      backticks(full[[1]]), backticks(full[[2]])
    )
  }
  parameters
}

fill_names <- function(given, prefix, count) {
  default <- paste0(prefix, seq_len(count))
  if (is.null(given)) default else ifelse(is.na(given) | given == "", default, given)
}

check_faces <- function(A, b, parameters) {
  if (length(A) == 0 && length(b) == 0) {
    return(list(A = NULL, b = NULL))
  }
  if (is.null(A) || is.null(b)) {
    abort("`A` and `b` go together, as in A %*% theta <= b. Give both, or neither.")
  }
  A <- check_points(A, "A", parameters)
  if (!is.numeric(b) || length(b) != nrow(A) || !all(is.finite(b))) {
    abort(
      "`b` must be %s, one for each row of `A`, not %s.",
      count_of(nrow(A), "finite number"), describe(b)
    )
  }
  list(A = A, b = as.double(b))
}

# Closes the bounds that only `A` and `b` make finite. Adds a finite `box`, which where a bound is
# infinite stands in until the engine has found one, and a point of it, `middle`.
resolve_space <- function(model) {
  refuse_wide(model)
  model <- with_equalities(model, model)
  space <- list(lower = model$lower, upper = model$upper, A = model$A, b = model$b)
  given <- c(space$lower, space$upper)
  space$assumed <- if (is.null(model$assumed)) logical(length(given)) else model$assumed
  if (is.null(space$A) && all(is.finite(given))) {
    middle <- space$lower + (space$upper - space$lower) / 2
    return(c(space, list(box = space[c("lower", "upper")], middle = middle)))
  }
  found <- run_job("space", list(arrays = space_arrays(space)))
  found <- lapply(found, stats::setNames, names(space$lower))
  space[c("lower", "upper", "middle")] <- found[c("lower", "upper", "middle")]
  space$assumed <- space$assumed | unname(is.infinite(given))
  with_box(space, found)
}

space_arrays <- function(space) {
  c(space[c("lower", "upper", "A", "b")], list(assumed = which(space$assumed) - 1))
}

# The space with the box that the engine's `result` was found in.
with_box <- function(space, result) {
  space$box <- lapply(list(lower = result$box_lower, upper = result$box_upper), function(x) {
    stats::setNames(x, names(space$lower))
  })
  if (is.null(space$A)) {
    space$middle <- space$box$lower + (space$box$upper - space$box$lower) / 2
  }
  space
}

# The bounds and the rows of `A` in words, in the order in which the engine numbers them.
face_labels <- function(space) {
  c(
    sprintf("the lower bound of `%s`", names(space$lower)),
    sprintf("the upper bound of `%s`", names(space$lower)),
    sprintf("row %d of `A`", seq_len(NROW(space$A)))
  )
}

# A list of points spread over a resolved space, the same at every call.
scattered_points <- function(space, count) {
  # replicate() would have R compile its expression anew at each call.
  with_seed(1, lapply(seq_len(count), function(i) {
    step <- stats::runif(length(space$lower), space$box$lower, space$box$upper) - space$middle
    if (!is.null(space$A)) {
      rise <- space$A %*% step
      room <- pmax(0, space$b - space$A %*% space$middle)
      step <- step * min(1, (room / rise)[rise > 0])
    }
    space$middle + step
  }))
}

# Points of the space; one that is outside by no more than printed digits would explain is let in.
check_inside <- function(x, name, space) {
  x <- check_points(x, name, names(space$lower))
  rounding <- 1e-6 * (space$box$upper - space$box$lower) + 1e-12 * abs(space$box$upper)
  theta <- t(x)
  outside <- colSums(theta < space$lower - rounding | theta > space$upper + rounding) > 0
  if (!is.null(space$A)) {
    outside <- outside | colSums(space$A %*% theta - space$b > c(abs(space$A) %*% rounding)) > 0
  }
  for (i in which(outside)) {
    abort(
      "`%s` has a point outside the parameter space: %s. Check it against the model's bounds.",
      name, describe_theta(stats::setNames(x[i, ], colnames(x))),
      class = if (name == "theta") "kms_outside"
    )
  }
  t(pmin(pmax(theta, space$lower), space$upper))
}
