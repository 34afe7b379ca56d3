# Models whose `g` is a matrix, and the known equalities that any model may have.

# The simplex keeps a dense basis, so rows cost far more than unknowns: docs/linear.md, Limits.
linear_limits <- list(unknowns = 250000, rows = 1000, coefficients = 1.5e7, errors = 4e6)

is_matrix <- function(x) {
  is.matrix(x) || inherits(x, "Matrix")
}

# Whether the model has more parameters than the search takes.
is_wide <- function(model) {
  length(model$lower) > size_limits$parameters
}

# A numeric matrix, which stays sparse only if the search will never see it.
check_coefficients <- function(x, name) {
  if (inherits(x, "Matrix")) {
    loadNamespace("Matrix")
    sparse <- inherits(x, "sparseMatrix") && ncol(x) > size_limits$parameters
    forms <- c("dMatrix", "generalMatrix", "CsparseMatrix")
    x <- if (sparse) Reduce(methods::as, forms, x) else Matrix::as.matrix(x)
  }
  values <- if (isS4(x)) c(0, x@x) else x
  if (!is_numbers(values) || length(values) == 0 || !all(is.finite(range(values)))) {
    abort(
      "`%s` must be a matrix of finite numbers with a column for each parameter, not %s.",
      name, describe(if (isS4(x)) x@x else x)
    )
  }
  x
}

check_slopes <- function(g, grad, smooth, bandwidth) {
  unused <- c(grad = !is.null(grad), smooth = isFALSE(smooth), bandwidth = !is.null(bandwidth))
  for (name in names(unused)[unused]) {
    abort("`%s` is for a `g` that is a function, and this one is a matrix. Leave it out.", name)
  }
  if (ncol(g) > linear_limits$unknowns) {
    abort(
      "`g` has %s columns; the limit is %s. Use a coarser grid.",
      big_number(ncol(g)), big_number(linear_limits$unknowns)
    )
  }
  check_coefficients(g, "g")
}

# The space of a model whose `g` is a matrix. Its columns count the parameters, and may name them.
check_linear_space <- function(g, lower, upper, inequalities, equalities) {
  bounds <- list(lower = check_bound(lower, "lower"), upper = check_bound(upper, "upper"))
  for (name in names(bounds)[!lengths(bounds) %in% c(1, ncol(g))]) {
    abort(
      "`%s` has %d values, but `g` has %s. Give one value, or one for each parameter.",
      name, length(bounds[[name]]), count_of(ncol(g), "column")
    )
  }
  named <- lengths(lapply(bounds, names)) == ncol(g)
  if (!any(named)) {
    lower <- stats::setNames(rep_len(lower, ncol(g)), colnames(g))
  }
  box <- check_box(lower, upper, linear_limits$unknowns)
  parameters <- names(box$lower)
  space <- c(box, check_known(inequalities, parameters), check_known(equalities, parameters))
  if (is_wide(space)) {
    check_linear_size(c(space, list(g = g)))
  }
  c(space, list(g = in_order(g, "g", parameters)))
}

in_order <- function(x, name, parameters) {
  order <- by_name(colnames(x), name, parameters)
  if (is.unsorted(order)) x[, order, drop = FALSE] else x
}

# `given` is a list of a matrix and its right-hand side, under the names of their arguments.
check_known <- function(given, parameters) {
  names <- names(given)
  x <- given[[1]]
  limits <- given[[2]]
  if (length(x) == 0 && length(limits) == 0) {
    return(lapply(given, function(x) NULL))
  }
  if (is.null(x) || is.null(limits)) {
    abort("`%s` and `%s` go together. Give both, or neither.", names[[1]], names[[2]])
  }
  x <- if (is_matrix(x)) check_coefficients(x, names[[1]]) else x
  fits <- is_matrix(x) && ncol(x) == length(parameters)
  x <- if (fits) in_order(x, names[[1]], parameters) else check_points(x, names[[1]], parameters)
  if (!is_finite_numbers(limits) || length(limits) != nrow(x)) {
    abort(
      "`%s` must be %s, one for each row of `%s`, not %s.",
      names[[2]], count_of(nrow(x), "finite number"), names[[1]], describe(limits)
    )
  }
  stats::setNames(list(x, as.double(limits)), names)
}

check_linear_size <- function(model) {
  rows <- nrow(model$g) + length(model[["b"]]) + length(model$b_eq)
  if (rows > linear_limits$rows) {
    abort(
      paste(
        "`g`, `A` and `A_eq` have %s rows in all; the limit is %s. State bounds on single",
        "parameters in `lower` and `upper`, and impose shapes on a coarser grid."
      ), big_number(rows), big_number(linear_limits$rows)
    )
  }
  # The test mixes the moments' rows, which makes them dense.
  stored <- function(x) if (isS4(x)) length(x@x) else length(x)
  count <- prod(dim(model$g)) + stored(model[["A"]]) + stored(model$A_eq)
  if (count > linear_limits$coefficients) {
    abort(
      paste(
        "`g`, `A` and `A_eq` have %s coefficients in all; the limit is %s. Use a coarser grid or",
        "fewer moments. The zeros of `A` and `A_eq` do not count if those are sparse matrices."
      ), big_number(count), big_number(linear_limits$coefficients)
    )
  }
}

# The search knows only inequalities, so each equality is two of them.
with_equalities <- function(space, equalities) {
  rows <- equalities$A_eq
  if (!is.null(rows)) {
    space$A <- `colnames<-`(rbind(space[["A"]], rows, -rows), names(space$lower))
    space$b <- c(space[["b"]], equalities$b_eq, -equalities$b_eq)
  }
  space
}

# A model whose `g` is a matrix, as the closures that the rest of kms calls. It keeps its `slopes`.
with_slopes <- function(model) {
  if (!is_matrix(model$g)) {
    return(model)
  }
  slopes <- check_coefficients(model$g, "g")
  model$slopes <- slopes
  model$g <- function(theta) stats::setNames(as.vector(slopes %*% theta), rownames(slopes))
  model$grad <- function(theta) slopes
  environment(model$g) <- environment(model$grad) <- list2env(model["slopes"], parent = baseenv())
  model$smooth <- TRUE
  model
}

print_linear_model <- function(x, ...) {
  known <- c(
    if (!is.null(x[["b"]])) count_of(length(x[["b"]]), "linear restriction"),
    if (!is.null(x$b_eq)) count_of(length(x$b_eq), "known equality", "known equalities")
  )
  parts <- c(count_of(ncol(x$g), "parameter"), count_of(nrow(x$g), "moment"), known)
  cat(sprintf("Linear moment model with %s\n\n", toString(parts)))
  shown <- if (is_wide(x)) 6 else length(x$lower)
  print(utils::head(cbind(lower = x$lower, upper = x$upper), shown), ...)
  if (is_wide(x)) {
    cat(sprintf("and %s more\n", big_number(length(x$lower) - shown)))
  }
  invisible(x)
}
