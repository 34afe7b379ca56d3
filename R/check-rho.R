# kms_check()'s test of whether the rho box suits the parameters' units.

# A rho within this factor of the one that the units call for is left alone.
rho_latitude <- 30

# A smaller change in a critical value is within the noise of the bootstrap.
notable_change <- 0.1

# For each parameter, the change that moves a selected moment by one standard deviation, at a
# typical end. NA for a parameter that moves none.
parameter_scales <- function(problem, fit, ends, constant) {
  readings <- read_moments(problem, fit$theta[ends, , drop = FALSE])
  steepest <- vapply(seq_along(ends), function(i) {
    selected <- setdiff(which(tested_moments(fit, ends[[i]]) >= -fit$kappa), constant)
    apply(abs(readings$slopes[[i]][selected, , drop = FALSE]), 2, finite_maximum)
  }, fit$lower)
  steepest <- matrix(steepest, length(fit$lower))
  # A slope far below a parameter's steepest is rounding, or a moment that hardly involves it.
  scales <- 1 / apply(steepest, 1, function(x) stats::median(x[x > 1e-3 * max(x)]))
  replace(scales, fit$lower == fit$upper, NA)
}

# The critical value at each end's point, for that end's parameter.
end_critical_values <- function(problem, fit, ends, rho) {
  problem$job$arrays$rho <- rho
  problem$job$spec$method$autoRho <- FALSE
  terms <- fit$endpoints$term[ends]
  values <- lapply(split(ends, terms), function(rows) {
    term <- fit$endpoints$term[[rows[[1]]]]
    problem$job$arrays$directions <- rbind(as.double(names(fit$lower) == term))
    solve_problem(problem, "critical_value", fit$theta[rows, , drop = FALSE])$values
  })
  unsplit(values, terms)
}

rho_advice <- function(problem, fit, constant) {
  free <- names(fit$lower)[fit$lower < fit$upper]
  ends <- which(!is.na(fit$endpoints$value) & fit$endpoints$term %in% free)
  if (length(free) < 2 || length(ends) == 0) {
    return(NULL) # calibration moves the other parameters, and there are none
  }
  unset <- problem
  unset$job$arrays$rho <- NULL
  unset$job$spec$method$autoRho <- FALSE
  default <- read_moments(unset, fit$theta[ends[[1]], , drop = FALSE])$rho
  suited <- signif(default * parameter_scales(problem, fit, ends, constant), 2)
  small <- (suited > rho_latitude * fit$rho) %in% TRUE
  large <- (suited < fit$rho / rho_latitude) %in% TRUE
  if (!any(small | large)) {
    return(NULL)
  }
  rho <- stats::setNames(ifelse(small | large, suited, signif(fit$rho, 3)), names(fit$lower))
  before <- end_critical_values(problem, fit, ends, fit$rho)
  after <- end_critical_values(problem, fit, ends, rho)
  most <- which.max(abs(after - before))
  if (!isTRUE(abs(after - before)[most] > notable_change)) {
    return(NULL)
  }
  about <- function(off, format) if (any(off)) sprintf(format, backticks(names(rho)[off]))
  causes <- c(
    about(small, paste(
      "`rho` is too small for the units of %s, which blunts calibration and lengthens the other",
      "intervals."
    )),
    about(large, paste(
      "`rho` is too large for the units of %s, so it no longer keeps calibration local, and the",
      "other intervals may be too short."
    ))
  )
  list(rho = rho, findings = finding(
    "rho", "warning", "%s The critical value at %s goes from %.2f to %.2f with\n  rho = %s",
    paste(causes, collapse = " "), end_names(fit$endpoints[ends[[most]], ]), before[[most]],
    after[[most]], as_code(rho)
  ))
}

# A named vector as R code to paste.
as_code <- function(x) {
  quoted <- ifelse(make.names(names(x)) == names(x), names(x), encodeString(names(x), quote = "`"))
  sprintf("c(%s)", toString(paste(quoted, "=", number_text(x))))
}
