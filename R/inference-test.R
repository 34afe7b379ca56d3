# Tests are saved like fits; see `fit_version`.
test_version <- 3L

#' Test a value, or the model itself
#'
#' Tests that the whole of `theta` has a given value, that one quantity does, or, when neither is
#' given, that some `theta` satisfies the model.
#'
#' The p-value is the least `1 - level` at which [kms_ci()] would reject, so it is about 0.05 at the
#' end of a 95% interval. A value in a gap between two pieces of the accepted set is rejected,
#' although it lies within the interval. A bootstrap p-value is a share of the `B` draws, so 0 means
#' less than `1 / B`.
#'
#' A method that tests each `theta` rejects a value of one quantity when it rejects every `theta`
#' with that value. The result then describes the `theta` with the largest p-value, which is
#' searched for as an interval's end is, to 2% of the p-value or to one draw.
#'
#' @section The test of the model:
#' With the default method, or `"bcs"`, the test is profiling with the whole parameter space in
#' place of a slice of it. The idea is that of Bugni, Canay and Shi (2015), but the details have not
#' been checked against their paper. With another method the model is rejected when that method's
#' confidence set is empty. `"spur"` never rejects a model, and is refused.
#'
#' @inheritParams kms_ci
#' @param theta A numeric vector in the parameter space, to test the whole of it. Nothing is then
#'   left to calibrate, so `"kms"` and `"as"` agree.
#' @param parm,direction,target One quantity, as in [kms_ci()]. None is needed with one parameter.
#' @param value A number: the quantity's value under the null hypothesis.
#' @param level A number: one less the size of the test that `critical_value` and `reject` refer to.
#' @param B A whole number of bootstrap draws. `"auto"` takes ten times as many, up to 100,001,
#'   while the p-value is within three Monte Carlo errors of `1 - level`.
#' @param side A string, for a test of one quantity. `"lower"` rejects the values that the lower
#'   confidence bound excludes, so its alternative is that the quantity is greater than `value`.
#'   `"upper"` is the reverse.
#' @return A list of classes `kms_test` and `htest`, which holds only R data:
#' \describe{
#'   \item{`statistic`, `p.value`}{Numbers. The statistic is infinite where a moment without
#'     sampling error fails.}
#'   \item{`parameter`}{The degrees of freedom, for a test that has them.}
#'   \item{`critical_value`, `reject`}{What the statistic is compared with at `level`, and whether
#'     it is larger.}
#'   \item{`theta`}{The point of the null hypothesis that came nearest to passing, or passed.}
#'   \item{`studentized`}{Whether each resample was divided by its own standard deviations. A test
#'     of the whole of `theta` judges the skewness at that point alone.}
#'   \item{`doubts`}{The warnings that were raised, named by their classes.}
#' }
#' @seealso `vignette("choosing-a-method")` for the choice of `method`.
#' @examples
#' model <- kms_model(
#'   f = function(data) with(data, cbind(Sepal.Width, -Sepal.Length, Petal.Width, -Petal.Length)),
#'   g = function(theta) c(-1, 1) * rep(c(sum(theta), -diff(theta)), each = 2),
#'   lower = c(a = -10, b = -10), upper = 10
#' )
#' kms_test(model, iris, theta = c(a = 2.1, b = 0.9), seed = 1)
#' kms_test(model, iris, parm = "a", value = 2.05, seed = 1)
#' kms_test(model, iris, seed = 1)
#' @export
kms_test <- function(model, data, theta = NULL, parm = NULL, value = NULL, level = 0.95,
                     method = "kms", side = c("two.sided", "lower", "upper"), direction = NULL,
                     target = NULL, B = NULL, cluster = NULL, resamples = NULL, gms = "hard",
                     kappa = NULL, rho = "auto", boundary = TRUE, start = NULL, seed = NULL,
                     control = kms_control(), weights = NULL, studentize = NA,
                     sampling = NULL, ...) {
  check_no_dots("kms_test", ...)
  check_supplied(model = missing(model), data = missing(data))
  method <- if (missing(method)) default_method(model) else method
  force_all(model, data, theta, value, direction, cluster, resamples, start, weights, sampling)
  data_name <- deparse1(stored_argument(substitute(data), "data"), nlines = 1)
  kind <- null_kind(theta, value, list(parm = parm, direction = direction, target = target))
  run_call(control, seed, {
    options <- check_options(
      level, method, side, B, cluster, resamples, gms, kappa, rho, boundary, control,
      weights, studentize, sampling
    )
    options <- options_for_null(options, kind, start)
    run <- function(problem) {
      null <- state_null(kind, problem, theta, value)
      problem$job$arrays[names(null$arrays)] <- null$arrays
      new_test(solve_problem(problem, "test", null$arrays$theta), problem, null, data_name)
    }
    test <- over_pieces(model, data, options, run, join_tests, parm, direction, target, start)
  })
  raise_doubts(test$doubts)
  test
}

# What is tested: "theta", "value" or "model". `quantity` holds the three ways to name one.
null_kind <- function(theta, value, quantity) {
  named <- names(Filter(Negate(is.null), c(quantity, list(value = value))))
  if (!is.null(theta) && length(named) > 0) {
    abort("`theta` tests the whole vector, so %s cannot be set with it.", backticks(named))
  }
  if (is.null(value) && length(named) > 0) {
    abort("`value` is missing. Give the value of %s to test.", backticks(named))
  }
  if (!is.null(theta)) "theta" else if (!is.null(value)) "value" else "model"
}

# Refuses the arguments that only a test of one quantity uses, and picks the model's own test.
options_for_null <- function(options, kind, start) {
  if (kind == "value") {
    return(options)
  }
  profiled <- kind == "model" && options$method == "kms"
  unused <- c(
    side = options$side != "two.sided", rho = !is_rho_rule(options$rho),
    boundary = !options$boundary,
    start = kind == "theta" && !is.null(start), gms = profiled && !identical(options$gms, "hard")
  )
  for (name in names(unused)[unused]) {
    abort(
      "`%s` plays no part in a test of %s. Leave it out, or test one quantity with `value`.",
      name, if (kind == "theta") "the whole of `theta`" else "the model"
    )
  }
  options$tests_model <- kind == "model" && options$method == "fsst"
  if (profiled) {
    options$method <- "bcs"
  }
  options
}

# The null hypothesis: its `arrays` for the engine, and its words for the result.
state_null <- function(kind, problem, theta, value) {
  terms <- problem$targets$terms
  if (kind == "model") {
    return(list(
      arrays = list(directions = rbind(0 * problem$space$middle), value = 0),
      title = "Test of the model", alternative = "no theta satisfies every moment"
    ))
  }
  if (kind == "theta") {
    theta <- check_inside(theta, "theta", problem$space)
    if (nrow(theta) > 1) {
      abort("`theta` must be one point, not %d of them. Test each in turn.", nrow(theta))
    }
    return(list(
      arrays = list(theta = theta), title = "Test of theta",
      value = stats::setNames(c(theta), colnames(theta)), alternative = "two.sided"
    ))
  }
  if (length(terms) > 1) {
    abort(
      "`value` is for one quantity, not for %s. Pick one with `parm`, `direction` or `target`.",
      backticks(terms)
    )
  }
  value <- check_number(value, "value", "one finite number", is.finite)
  alternatives <- c(two.sided = "two.sided", lower = "greater", upper = "less")
  list(
    arrays = list(value = value), title = sprintf("Test of `%s`", terms),
    value = stats::setNames(value, terms), alternative = alternatives[[problem$options$side]]
  )
}

# The doubts at the points that the engine probed, where the largest moments are what matters.
probe_doubts <- function(problem, result) {
  probed <- result$probed
  if (nrow(probed) == 0) {
    return(NULL)
  }
  problem$space <- with_box(problem$space, result)
  h <- two_sided_moments(problem, probed)
  exact <- probed$exact == 1
  largest <- apply(replace(h, exact | is.na(h), 0), 1, max)
  point_doubts(
    problem, `colnames<-`(probed$theta, names(problem$space$lower)),
    binding = h > pmax(largest, 0) - nearly_binding, restricting = exact & h > 0,
    selected = if (result$studentized) h > nearly_selected
  )
}

# What a test, a region and points have in common. A limit on the search has a `consequence`.
common_doubts <- function(problem, result, consequence, gaps = TRUE) {
  c(
    character(), if (!result$converged) doubt("limit", ends = "", consequence = consequence),
    if (gaps) gaps_doubt(read_gaps(result, problem)), method_doubts(problem, result),
    unless_out_of_time(result, probe_doubts(problem, result)), problem$sample$doubts
  )
}

new_test <- function(result, problem, null, data_name) {
  if (isTRUE(problem$linear)) {
    return(new_linear_test(result, problem, null, data_name))
  }
  options <- problem$options
  doubts <- c(
    # The points beside a single theta are visited only for its derivatives.
    common_doubts(problem, result, "the p-value may be too small", is.null(null$arrays$theta)),
    if ("imprecise" %in% result$doubts$kind) {
      doubt(
        "imprecise", draws = count_of(result$draws, "draw"),
        what = "Other draws could still change the verdict"
      )
    }
  )
  structure(
    list(
      statistic = c(T = result$statistic), parameter = if (!is.na(result$df)) c(df = result$df),
      p.value = result$p_value, null.value = null$value, alternative = null$alternative,
      method = sprintf(
        "%s (%s)", null$title, paste0(method_label(options), if (any(result$step_targets == 1)) {
          "; with steps in the target, by the whole vector's critical value"
        })
      ), data.name = data_name,
      critical_value = result$critical_value, reject = result$reject, level = options$level,
      theta = stats::setNames(result$theta, names(problem$space$lower)),
      B = if (method_of(options)$counts_draws) as.integer(result$draws),
      studentized = result$studentized, doubts = doubts,
      remarks = c(problem$remarks, sprintf("With %s.", problem$sample$design$label)),
      version = test_version
    ),
    class = c("kms_test", "htest")
  )
}

#' @rdname kms_test
#' @param x A result of `kms_test()`.
#' @param digits A whole number of significant digits.
#' @export
print.kms_test <- function(x, digits = 4, ...) {
  check_version(x, "x", test_version)
  digits <- check_whole(digits, "digits", 1, 15)
  number <- function(value) format(unname(value), digits = digits)
  relation <- switch(x$alternative, greater = "<=", less = ">=", "=")
  values <- paste(names(x$null.value), relation, format_each(x$null.value, digits))
  say(x$method)
  cat("\n")
  say(c(
    paste(
      "Null hypothesis:",
      if (is.null(x$null.value)) "some theta satisfies every moment" else enumerate(values, 12)
    ),
    sprintf(
      "T = %s%s, p-value %s", number(x$statistic),
      if (is.null(x$parameter)) "" else paste(", df =", x$parameter),
      if (x$p.value == 0 && !is.null(x$B)) paste0("< 1/", x$B) else paste("=", number(x$p.value))
    ),
    sprintf(
      "%s at the %s%% level, where the critical value is %s.",
      if (x$reject) "Rejected" else "Not rejected", format(100 * (1 - x$level), digits = 10),
      number(x$critical_value)
    ),
    studentized_note(x), x$remarks
  ))
  print_doubts(x$doubts)
  invisible(x)
}
