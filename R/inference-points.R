points_version <- 1L

#' Points that fill the confidence set
#'
#' Returns values of `theta` that the test of the whole vector accepts. Push them through a
#' counterfactual that is too slow to be a `target` of [kms_ci()], or that returns many numbers.
#'
#' **A range over the points errs inward.** It is a confidence interval only in the limit of many
#' points, and it falls short by more the more parameters there are. Where you can afford a few
#' hundred calls of the counterfactual, make it a `target`, whose ends are searched for.
#'
#' The first rows are the set's extremes: for each parameter, the points at which it is least and
#' greatest. Next come points from every piece of the set that the search for those has found. The
#' rest lie on random lines through the others. They are not uniform: half are drawn from lines that
#' start at an extreme, so that the edges of the set are not left bare.
#'
#' @inheritParams kms_ci
#' @param n A whole number of points. To hold all the extremes it must be at least twice the number
#'   of parameters.
#' @param method A string, as in [kms_ci()], for the test of the whole vector. That of `"kms"` is
#'   `"as"`. `"bcs"`, `"arp"` and `"fsst"` test one quantity at a time, and cannot be used.
#' @param B A whole number of bootstrap draws.
#' @param rho,boundary Accepted as in [kms_ci()], but play no part, since nothing is calibrated.
#' @return A data frame of class `kms_points`, with a row for each point and a column for each
#'   parameter. It has no rows if the data reject the model.
#' @examples
#' model <- kms_model(
#'   f = function(data) with(data, cbind(Sepal.Width, -Sepal.Length, Petal.Width, -Petal.Length)),
#'   g = function(theta) c(-1, 1) * rep(c(sum(theta), -diff(theta)), each = 2),
#'   lower = c(a = -10, b = -10), upper = 10
#' )
#' points <- kms_points(model, iris, n = 300, seed = 1)
#' plot(points)
#' range(apply(points, 1, function(theta) floor(theta[["a"]]) * theta[["b"]]))
#' @export
kms_points <- function(model, data, n = 1000, level = 0.95, method = "as", B = NULL, cluster = NULL,
                       resamples = NULL, gms = "hard", kappa = NULL, rho = "auto", boundary = TRUE,
                       start = NULL, seed = NULL, control = kms_control(), weights = NULL,
                       studentize = NA, sampling = NULL, ...) {
  check_no_dots("kms_points", ...)
  check_supplied(model = missing(model), data = missing(data))
  force_all(model, data, cluster, resamples, start, weights, sampling)
  n <- check_whole(n, "n", 1, 1e5)
  run_call(control, seed, {
    options <- check_options(
      level, method, "two.sided", B, cluster, resamples, gms, kappa, rho, boundary,
      control, weights, studentize, sampling
    )
    if (!"target" %in% method_of(options)$takes) {
      abort(
        "method = \"%s\" (%s) tests one quantity at a time, and has no joint set. Use \"as\".",
        options$method, method_label(options)
      )
    }
    options$rho <- "paper"
    fill <- function(problem) {
      problem$job$arrays$count <- n
      new_points(solve_problem(problem, "points"), problem, n)
    }
    points <- over_pieces(model, data, options, fill, join_points, start = start)
  })
  raise_doubts(attr(points, "doubts"))
  points
}

new_points <- function(result, problem, n) {
  found <- nrow(result$points)
  doubts <- c(
    joint_set_doubts(problem, result, "confidence set", found == 0),
    if (result$converged && found %in% seq_len(n - 1)) {
      doubt("few_points", count = count_of(found, "point"))
    }
  )
  structure(
    stats::setNames(as.data.frame(result$points), names(problem$space$lower)),
    version = points_version, level = problem$options$level, method = problem$options$method,
    doubts = doubts, class = c("kms_points", "data.frame")
  )
}

#' @rdname kms_points
#' @param x A result of `kms_points()`.
#' @param parm The parameters to show in pairs, by name or position. The default is the first eight
#'   that vary.
#' @param ... For `plot()`, arguments for [pairs()], such as `main` or `col`. Otherwise it must be
#'   empty.
#' @export
plot.kms_points <- function(x, parm = NULL, ...) {
  # Picking columns of a data frame drops its other attributes.
  check_version(list(version = c(attr(x, "version"), 1L)[[1]]), "x", points_version)
  if (nrow(x) == 0) {
    abort("`x` has no points to draw, since none was accepted.")
  }
  varies <- vapply(x, function(column) any(column != column[[1]]), NA)
  chosen <- if (length(parm) == 0) {
    utils::head(which(varies | !any(varies)), 8)
  } else {
    check_positions(parm, "parm", names(x), "parameter")
  }
  shown <- as.data.frame(x)[chosen]
  style <- utils::modifyList(list(pch = 20, cex = 0.5, col = plot_colours[["interval"]]), list(...))
  if (length(chosen) == 1) {
    style <- utils::modifyList(list(xlab = names(shown)), style)
    do.call(graphics::stripchart, c(list(shown[[1]]), style))
  } else {
    do.call(graphics::pairs, c(list(shown), style))
  }
  invisible(x)
}
