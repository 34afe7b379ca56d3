# The statistical arguments that kms_ci() and its relatives share, checked before any work is done.

check_options <- function(level = 0.95, method = "kms", side = "two.sided", B = NULL,
                          cluster = NULL, resamples = NULL, gms = "hard", kappa = NULL,
                          rho = "auto", boundary = TRUE, control = kms_control(), weights = NULL,
                          studentize = NA, sampling = NULL) {
  level <- check_number(
    level, "level", "at least 0.5 and below 1, such as 0.95", function(x) x >= 0.5 && x < 1
  )
  precision <- if (is.null(B)) "usual" else if (identical(B, "auto")) "auto" else "fixed"
  count <- switch(precision, usual = usual_draws, auto = first_draws(level), fixed = B)
  options <- list(
    level = level,
    method = check_choice(method, "method", names(inference_methods)),
    side = check_choice(side, "side", c("two.sided", "lower", "upper")),
    B = check_draw_count(count, "`B`", level), precision = precision,
    sampling = check_sampling(sampling, cluster, weights), resamples = resamples,
    dependence = stated_dependence(sampling, cluster, resamples),
    gms = if (is.function(gms)) gms else check_choice(gms, "gms", c("hard", "linear")),
    kappa = check_kappa(kappa), rho = if (is.null(rho)) "auto" else rho,
    boundary = check_flag(boundary, "boundary"), control = check_control(control),
    studentize = check_studentize(studentize)
  )
  refuse_unused(options$method, c(
    side = options$side != "two.sided", B = !is.null(B), resamples = !is.null(resamples),
    gms = !identical(options$gms, "hard"), kappa = !is.null(kappa) && !is.character(kappa),
    rho = !is_rho_rule(options$rho), boundary = !options$boundary,
    studentize = isTRUE(options$studentize)
  ))
  c(options, list(engine_seed = engine_seed()))
}

usual_draws <- 1001

# B = "auto" needs enough draws beyond the quantile to measure its noise by.
first_draws <- function(level) {
  min(size_limits$draws, max(usual_draws, ceiling(20 / (1 - level))))
}

check_kappa <- function(kappa) {
  if (is.null(kappa) || is.function(kappa) || identical(kappa, "paper")) {
    return(kappa)
  }
  check_positive(kappa, "kappa")
}

is_rho_rule <- function(rho) {
  identical(rho, "auto") || identical(rho, "units") || identical(rho, "paper")
}

resolve_kappa <- function(kappa, n) {
  if (is.function(kappa)) {
    check_positive(call_guarded("kappa", kappa(n)), "kappa(n)")
  } else if (is.character(kappa)) {
    sqrt(log(n))
  } else {
    kappa
  }
}

resolve_rho <- function(rho, parameters) {
  if (is.null(rho) || is_rho_rule(rho)) {
    return(rho)
  }
  rules <- "\"auto\", \"units\", \"paper\", "
  check_per_parameter(rho, "rho", parameters, "not negative", function(x) x >= 0, rules)
}

# The user's selection rule as a closure for the engine, and where the rule jumps.
prepare_gms <- function(gms, count) {
  if (!is.function(gms)) {
    return(list(name = gms))
  }
  grid <- seq(-8, 0, by = 1 / 64)
  one_by_one <- function(xi) vapply(xi, function(x) as.double(gms(x)), 0)
  values <- call_guarded("gms", one_by_one(grid))
  at_once <- tryCatch(gms(grid), error = function(e) NULL, warning = function(w) NULL)
  rule <- if (identical(at_once, values)) gms else one_by_one
  checked <- function(xi) {
    shifts <- rule(xi)
    refused <- is.na(shifts) | shifts == Inf
    if (any(refused)) {
      stop("it must return numbers or -Inf, but gave ", describe(unique(shifts[refused])))
    }
    shifts
  }
  if (call_guarded("gms", checked(grid))[[length(grid)]] != 0) {
    abort(
      "`gms` must return 0 at 0, so that binding moments are kept as they are, but it returns %s.",
      format(values[[length(grid)]])
    )
  }
  list(
    name = "custom", jump = largest_jump(rule, grid, values),
    closures = list(
      gms = closure(NULL, closure_step("gms", checked, count, "a number for each moment"))
    )
  )
}

# The search holds moments just above a jump of the rule, so it needs the place to full precision.
largest_jump <- function(rule, grid, values) {
  floored <- function(x) pmax(x, -10)
  i <- which.max(diff(floored(values)))
  ends <- grid[c(i, i + 1)]
  for (halving in 1:45) {
    rises <- diff(floored(rule(c(ends[[1]], mean(ends), ends[[2]]))))
    ends[[if (rises[[1]] > rises[[2]]) 2 else 1]] <- mean(ends)
  }
  if (diff(floored(rule(ends))) > 0.01) ends[[2]]
}
