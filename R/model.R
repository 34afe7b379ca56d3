model_version <- 4L

#' Describe a moment model
#'
#' A model says that each of J moments has mean at most 0 (an inequality) or exactly 0 (an
#' equality) at the true parameter, and that the parameter lies in a box or a polytope. Write a
#' separable model, `f(data) + g(theta)`, whenever you can: the data are then touched only once.
#' Otherwise give `moments`.
#'
#' @section First stages:
#' Something estimated from the data before the moments, such as a slope, a propensity score or a
#' cell's share, adds noise that the interval must allow for. Declare it as `first_stage`: it is
#' then fitted again on every resample, and its effect on the moments is linearised.
#'
#' An estimate made inside `f` is noticed, and `f` is then called on every resample. One made inside
#' `moments` cannot be refitted at every `theta`; if it raises a standard error at an end by over
#' 10%, that is an error. Closures that take lags, or hold rows of their own, are left as they are.
#'
#' @section Kinks:
#' The bootstrap is not valid for the largest of several estimates. Where `f` returns one as a lower
#' bound, or the smallest as an upper bound, give each estimate a moment of its own. kms stops if it
#' notices such a kink, but it can miss one between only two or three estimates.
#'
#' @section Steps:
#' A frequency simulator or an indicator of `theta` makes the moments steps, and a very narrow
#' kernel nearly so. Write them as they are. The test uses their exact values, and only the slopes
#' that calibration needs are smoothed. `grad` is used if it is near those slopes. The search is
#' then one for steps, whatever `algorithm` is in [kms_control()]. The intervals leave out a
#' simulator's own error; `vignette("simulated-game")` says how many draws make it small.
#'
#' @section Linear models:
#' A matrix as `g` declares that the moments are `f(data) + G %*% theta`. Its column names name the
#' parameters, and `A` and `A_eq` may then be sparse. [kms_bounds()] solves such a model by linear
#' programming, and `method = "fsst"` tests it, with up to 250,000 parameters and 1,000 rows in
#' `g`, `A` and `A_eq` together. Up to 100 parameters every other method takes it too.
#'
#' `G` must be known. If it holds estimates, such as propensity scores, their noise is ignored and
#' the intervals are too short: write the model with `moments` and `first_stage` instead.
#' `vignette("linear")` works an example.
#'
#' @section Rare events:
#' Many moments are a probability less an indicator, such as `p(theta, x) - (y == 3)`. If the sample
#' or a cell has no row with the event, the moment varies only through the probability. Its
#' t-statistic is then large however small that is, and the true `theta` is rejected. Give
#' `event_size = 1`: a violated moment then gains the variance of the events that it lacks, as in
#' Wilson's interval for a frequency. If the moment is a frequency within a cell, from an `f` that
#' returns estimates or from [kms_estimates()], one event moves it further: give the sample's size
#' over the cell's. In large samples all this changes nothing. Without it, kms notices when such
#' a moment decides a result. If the moment looks like a probability less an indicator, kms takes
#' its `event_size` to be 1 and says so; otherwise it stops.
#'
#' @section Moments without sampling error:
#' A column of `f` that is an indicator (or its negative) of an event that almost never or almost
#' always happens, with a mean within `keep_threshold` of 0 or 1, is dropped with a message unless
#' it is named in `keep` or has an `event_size`. So is an estimate that is 0, 1 or -1 with no
#' variance. If an end violates a dropped moment, a warning names it. Any other constant column is a
#' restriction that must hold exactly, and restricts the calibration too. So is a column of
#' `moments` wherever it is constant, unless it could be a probability less an indicator, which gets
#' an `event_size` of 1. The sample cannot show whether a column is constant by chance, so when one
#' sets an end a warning names it. Name it in `keep` to say that it is a known restriction.
#'
#' @section Writing the closures:
#' `theta` arrives as a named vector, always between `lower` and `upper`; finite differences may
#' step just across a row of `A`. Return `NaN` where the model is undefined: those points are
#' infeasible, and are reported. A closure that draws random numbers gets the same ones at every
#' `theta`, fixed by the `seed` of [kms_ci()]. On a resample, `f` gets new ones.
#'
#' A closure is called on the data, and on subsets and resamples of their rows. It never sees a
#' value that its column lacks: a second copy of a cluster takes another cluster's label, and the
#' weights are shuffled once, to see whether an estimator uses them. A closure that alters its data
#' in place, as `data.table::setorder()` does, gets a copy at each call.
#'
#' Tibbles and data.tables reach the closures as plain data frames, with `integer64` columns as
#' doubles and the values that an SPSS file declares missing set to `NA`. A grouped tibble keeps its
#' groups, and a matrix stays a matrix. A closure that fails on that form is tried on the others:
#' without groups, without haven's labels, as given, or with the matrix as a data frame.
#'
#' @param f A `function(data)` that returns an n x J matrix or data frame, with a row for each
#'   observation; its column names name the moments. Or it returns a vector of J estimates, and is
#'   then called again on every resample. Not needed when the data are [kms_estimates()].
#' @param g A `function(theta)` that returns J numbers. Or a J x d matrix `G`, dense or from the
#'   Matrix package, for `G %*% theta`; see the section on linear models.
#' @param lower,upper Numeric vectors that bound the parameters, and whose names name them. A single
#'   number serves for all. A parameter with `lower == upper` is held fixed. A bound may be
#'   infinite: kms then finds a box for its search, and widens it until no end depends on it. An end
#'   that nothing bounds is infinite too.
#' @param assumed The parameters whose bounds are assumptions of the model, such as a sign, by name
#'   or position. An end that they set is an ordinary result. Other bounds only limit the search,
#'   and a warning says when one sets an end. Rows of `A` are always assumptions.
#' @param grad A `function(theta)` that returns the J x d Jacobian of `g`. With `moments`, a
#'   `function(theta, data)` for the Jacobian of each moment's mean divided by its standard
#'   deviation; that is not used where clusters, weights or a first stage change the deviation.
#'   The default is finite differences.
#' @param sd A `function(data)` that returns J standard deviations, on the scale of one observation,
#'   to use in place of the sample's.
#' @param moments A `function(theta, data)` that returns an n x J matrix, in place of `f` and `g`.
#'   When the data are [kms_estimates()], it gets their vector and returns J numbers.
#' @param equalities The moments that are equalities, by position, name or logical vector. All
#'   others are inequalities.
#' @param pairs A two-column matrix of positions or names. Each row is two inequalities that bound
#'   one quantity from both sides, which matters when the two bounds are close.
#' @param keep The moments that are never to be dropped or doubted for varying too little, by
#'   position, name or logical vector.
#' @param A,b A numeric matrix and vector that restrict the parameters to `A %*% theta <= b`.
#' @param A_eq,b_eq The same for `A_eq %*% theta == b_eq`, such as shares that sum to 1.
#' @param keep_threshold A number: how near 0 or 1 an indicator's mean must be for it to be dropped.
#' @param first_stage What the moments estimate first: a `function(data)` that returns numbers or a
#'   fitted model with [coef()], or [kms_estimates()] from an independent sample. `f` or `moments`
#'   then takes those numbers as a last argument.
#' @param instruments The variables given which the moments hold: a one-sided formula or
#'   [kms_instruments()] for cells, or a `function(data)` that returns an n x L matrix. Each moment
#'   is multiplied by each instrument, which for an inequality may not be negative. `equalities`,
#'   `pairs` and `keep` refer to the moments before that.
#' @param smooth Logical: are the moments smooth in `theta`? With `NA`, kms finds out. `TRUE` skips
#'   that; `FALSE` treats them as steps whatever it finds.
#' @param bandwidth One positive number, or one for each parameter, in the parameters' units: the
#'   slopes of moments with steps are differences over this much to either side. Giving it declares
#'   steps. The default is chosen from the data, and [summary.kms_ci()] prints it.
#' @param event_size One number, or one for each moment before any `instruments`: how far a row of
#'   the moment moves when its event occurs. Give 1 for a probability less an indicator, and 0 for a
#'   moment that has no event. See the section on rare events.
#' @param ... Must be empty.
#' @return An object of class `kms_model`: a list of the arguments, which holds only R data and can
#'   be saved. [kms-package] gives the limits on its size.
#' @seealso [kms_ci()] for intervals, and [kms_check()] to look for mistakes first.
#' @examples
#' # Mean ozone, when a quarter of the days are missing and ozone lies between 0 and 200.
#' ozone <- kms_model(
#'   f = function(data) cbind(
#'     low = ifelse(is.na(data$Ozone), 0, data$Ozone),
#'     high = -ifelse(is.na(data$Ozone), 200, data$Ozone)
#'   ),
#'   g = function(theta) c(-theta[["mean"]], theta[["mean"]]),
#'   lower = c(mean = 0), upper = 200
#' )
#' ozone
#'
#' # Not separable: a regression line for stopping distances known only to the nearest 20 feet.
#' bracketed <- kms_model(
#'   moments = function(theta, data) {
#'     low <- 20 * floor(data$dist / 20)
#'     line <- theta[["intercept"]] + theta[["slope"]] * data$speed
#'     group <- cbind(data$speed <= 15, data$speed > 15)
#'     cbind(group * (low - line), group * (line - low - 20))
#'   },
#'   lower = c(intercept = -200, slope = -10), upper = c(200, 20)
#' )
#' kms_ci(bracketed, cars, parm = "slope", seed = 1)
#' @export
kms_model <- function(f = NULL, g = NULL, lower, upper, grad = NULL, sd = NULL, moments = NULL,
                      equalities = NULL, pairs = NULL, keep = NULL, A = NULL, b = NULL,
                      keep_threshold = 1e-4, first_stage = NULL, instruments = NULL, smooth = NA,
                      bandwidth = NULL, event_size = NULL, assumed = NULL,
                      A_eq = NULL, b_eq = NULL, ...) {
  check_no_dots("kms_model", ...)
  check_supplied(lower = missing(lower), upper = missing(upper))
  closures <- list(
    f = check_function(f, "f", "function(data)"),
    g = if (is_matrix(g)) {
      check_slopes(g, grad, smooth, bandwidth)
    } else {
      check_function(g, "g", "function(theta) or a matrix")
    },
    grad = check_function(grad, "grad", "function of theta"),
    sd = check_function(sd, "sd", "function(data)"),
    moments = check_function(moments, "moments", "function(theta, data)")
  )
  if (!is.null(moments) && !(is.null(f) && is.null(g))) {
    abort("`moments` replaces `f` and `g`. Give either `moments`, or `f` and `g`.")
  }
  if (is.null(moments) && is.null(g)) {
    abort("The model has no `g`. Give `f` and `g` for a separable model, or else `moments`.")
  }
  kinds <- list(
    equalities = check_picks(equalities, "equalities"),
    pairs = check_pairs(pairs),
    keep = check_picks(keep, "keep"),
    keep_threshold = check_number(
      keep_threshold, "keep_threshold", "at least 0 and below 0.5", function(x) x >= 0 && x < 0.5
    )
  )
  known <- list(A_eq = A_eq, b_eq = b_eq)
  if (is_matrix(g)) {
    space <- check_linear_space(closures$g, lower, upper, list(A = A, b = b), known)
    closures$g <- NULL
  } else {
    space <- check_space(lower, upper, A, b, known)
  }
  # These are left out when unused, so that a study's fingerprint of such a model is unchanged.
  optional <- Filter(Negate(is.null), list(
    first_stage = check_first_stage(first_stage, closures),
    instruments = check_instruments(instruments, closures),
    smooth = if (!identical(smooth, NA)) check_flag(smooth, "smooth"),
    bandwidth = check_bandwidth(bandwidth, smooth, names(space$lower)),
    event_size = check_event_size(event_size),
    assumed = check_assumed(assumed, names(space$lower))
  ))
  structure(c(list(version = model_version), closures, space, kinds, optional), class = "kms_model")
}

check_bandwidth <- function(bandwidth, smooth, parameters) {
  if (is.null(bandwidth)) {
    return(NULL)
  }
  if (isTRUE(smooth)) {
    abort("`bandwidth` is for moments with steps, but `smooth` is TRUE. Leave one of them out.")
  }
  check_per_parameter(bandwidth, "bandwidth", parameters, "positive", function(x) x > 0)
}

check_event_size <- function(size) {
  if (!is.null(size) && (!is_finite_numbers(size) || any(size < 0))) {
    abort(
      "`event_size` must be numbers that are at least 0, such as 1 for an indicator, not %s.",
      describe(size)
    )
  }
  size
}

# Which moments these are can be told only once the data have named them.
check_picks <- function(x, name) {
  if (!is.null(x) && (!is.atomic(x) || anyNA(x))) {
    abort("`%s` must pick moments by position, name or logical, not %s.", name, describe(x))
  }
  x
}

check_pairs <- function(pairs) {
  if (length(pairs) == 0) {
    return(NULL)
  }
  x <- if (is.null(dim(pairs)) && is.atomic(pairs)) rbind(pairs) else as.matrix(pairs)
  if (ncol(x) != 2 || !(is.numeric(x) || is.character(x)) || anyNA(x)) {
    abort("`pairs` must be a two-column matrix of positions or names, not %s.", describe(pairs))
  }
  unname(x)
}

check_model <- function(model) {
  if (!inherits(model, "kms_model")) {
    abort(
      "`model` must come from kms_model(), kms_game() or the like, not be %s.",
      describe(model)
    )
  }
  versions <- c(kms_game = game_version, kms_ready = ready_version, kms_model = model_version)
  check_version(model, "model", versions[[intersect(class(model), names(versions))[[1]]]])
}

# A model whose g is computed by the engine. Its `g` and `grad` are there for users to call.
compiled_model <- function(spec, f, lower, upper, equalities, pairs, A = NULL, b = NULL) {
  model <- kms_model(
    f, compiled_part(spec, "g", names(lower)), lower, upper,
    grad = compiled_part(spec, "grad", names(lower)),
    equalities = equalities, pairs = pairs, A = A, b = b
  )
  model$compiled <- spec
  model
}

compiled_part <- function(spec, part, parameters) {
  force(spec)
  force(part)
  force(parameters)
  function(theta) compiled_value(spec, theta, parameters)[[part]]
}

compiled_value <- function(spec, theta, parameters) {
  theta <- check_points(theta, "theta", parameters)
  run_job("entry_game", list(
    spec = list(model = list(kind = compiled_kind(spec), smooth = NULL)),
    arrays = c(spec, list(theta = theta))
  ))
}

compiled_kind <- function(spec) {
  kinds <- c(game_x = "firms_game", cost1 = "uniform_game", cellProb = "probit_game")
  kinds[names(kinds) %in% names(spec)][[1]]
}

# A compiled model whose `g` or `grad` has been replaced runs as the closures that it now holds.
honour_replaced_g <- function(model) {
  if (is.null(model$compiled)) {
    return(model)
  }
  is_compiled <- function(part) {
    home <- if (is.function(model[[part]])) environment(model[[part]])
    identical(home$part, part) && identical(home$spec, model$compiled) &&
      identical(deparse(body(model[[part]])), deparse(body(compiled_part(NULL, NULL, NULL))))
  }
  intact <- is_compiled("g") && (is_compiled("grad") || is.null(model$grad))
  if (intact) {
    return(model)
  }
  if (is_compiled("grad")) {
    model["grad"] <- list(NULL) # it is the old g's
  }
  model$compiled <- NULL
  model
}

#' @export
print.kms_model <- function(x, ...) {
  if (is_matrix(x$g)) {
    return(print_linear_model(x, ...))
  }
  kind <- if (!is.null(x$compiled)) {
    "Compiled entry game"
  } else if (is.null(x$moments)) {
    "Separable moment model"
  } else {
    "General moment model"
  }
  faces <- if (is.null(x$A)) "" else paste(" and", count_of(nrow(x$A), "linear restriction"))
  cat(sprintf("%s with %s%s\n\n", kind, count_of(length(x$lower), "parameter"), faces))
  print(cbind(lower = x$lower, upper = x$upper), ...)
  invisible(x)
}
