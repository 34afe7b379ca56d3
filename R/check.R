check_report_version <- 1L

severities <- c("error", "warning", "note")

check_names <- c(
  "data", "closures", "finite", "steps", "gradient", "constant", "duplicates", "feasibility",
  "sampling", "pairs"
)

#' Look for mistakes in a model
#'
#' Runs a model through quick tests of the usual mistakes, before a long run. A problem with the
#' model or the data is reported as a finding and does not stop the function.
#'
#' @section The checks:
#' \describe{
#'   \item{`data`}{Numbers held as text, and too few clusters.}
#'   \item{`closures`}{A closure that fails, warns, or returns the wrong shape.}
#'   \item{`finite`}{Missing or infinite values, in the data's moments or in part of the space.}
#'   \item{`steps`}{Moments that are steps in `theta`, and `smooth = TRUE` for a model that has
#'     any.}
#'   \item{`gradient`}{Entries of `grad` that disagree with finite differences, at points all over
#'     the space and near the best fit.}
#'   \item{`constant`}{Moments that are dropped, have no sampling error or ignore `theta`, and
#'     parameters that move no moment.}
#'   \item{`duplicates`}{A moment given twice, and an equality written as two inequalities.}
#'   \item{`feasibility`}{No feasible point. The moments that fail are named, and the search is
#'     repeated with signs reversed: in each of those moments, in its `f` alone, in its `g` alone,
#'     and in all moments at once. Reversing a violated inequality often works for no good reason,
#'     so take a cure as a place to look. A correct model is rejected in up to 1 - `level` of
#'     samples.}
#'   \item{`sampling`}{What [kms_ci()] would doubt at the ends: a first stage hidden in `moments`, a
#'     moment that is constant by chance or rests on a few rows, or a bound that holds an end.}
#'   \item{`pairs`}{Two inequalities that are not in `pairs`, although their sampling errors are
#'     nearly opposite and they are selected together.}
#' }
#' A report with no findings does not show that the model is right.
#'
#' @inheritParams kms_ci
#' @param seed A whole number for the search and the bootstrap. R's random stream is left
#'   alone, unless this is `NULL`.
#' @param control Settings of the quick search, from [kms_control()]. Its `time_limit` applies to
#'   that search, to the full search that confirms an empty result, and to all the searches with
#'   reversed signs together.
#' @return A list of class `kms_check`:
#' \describe{
#'   \item{`findings`}{A data frame of `check`, `severity` and `message`, the gravest first, which
#'     `as.data.frame()` also returns. An `"error"` stops [kms_ci()] or spoils its result, a
#'     `"warning"` may, and a `"note"` is harmless if you meant it.}
#'   \item{`passed`, `skipped`}{The names of the checks that found nothing, and of those that did
#'     not apply or could not be run.}
#' }
#' @examples
#' ozone <- function(sign) {
#'   kms_model(
#'     f = function(data) cbind(
#'       low = ifelse(is.na(data$Ozone), 0, data$Ozone),
#'       high = sign * ifelse(is.na(data$Ozone), 200, data$Ozone)
#'     ),
#'     g = function(theta) c(-theta[["mean"]], theta[["mean"]]),
#'     lower = c(mean = 0), upper = 200
#'   )
#' }
#' kms_check(ozone(-1), airquality)
#'
#' # The minus sign of the upper bound is forgotten.
#' kms_check(ozone(1), airquality)
#' @export
kms_check <- function(model, data, level = 0.95, cluster = NULL, gms = "hard", kappa = NULL,
                      rho = "auto", boundary = TRUE, start = NULL, seed = 1,
                      control = kms_control("direct", effort = 0.3, time_limit = 30),
                      weights = NULL, studentize = NA, sampling = NULL, ...) {
  check_no_dots("kms_check", ...)
  check_supplied(model = missing(model), data = missing(data))
  force_all(
    model, data, level, cluster, gms, kappa, rho, boundary, start, control, weights, sampling
  )
  model <- with_slopes(check_model(model))
  refuse_wide(model)
  resolve_rho(rho, names(model$lower))
  overruling(check_control(control)$overrule, with_seed(seed, {
    options <- check_options(
      level, B = usual_draws, cluster = cluster, gms = gms, kappa = kappa, rho = rho,
      boundary = boundary, control = control, weights = weights, studentize = studentize,
      sampling = sampling
    )
    options$control$estimate_set <- FALSE
    diagnose(model, data, options, start)
  }))
}

finding <- function(check, severity, format, ...) {
  data.frame(check = check, severity = severity, message = sprintf(format, ...))
}

# What a run of checks has found so far. `run(checks, expr)` evaluates `expr`, and returns NULL if
# it fails; the conditions that it raises become findings.
new_log <- function() {
  findings <- data.frame(check = character(), severity = character(), message = character())
  done <- character()
  add <- function(found) {
    force(found) # computing it may add findings too
    findings <<- unique(rbind(findings, found))
  }
  warned <- character()
  note_warning <- function(w) {
    # A closure that warns does so in every check, each time with another count.
    source <- paste(class(w)[[1]], sub(" .*", "", conditionMessage(w)))
    if (!source %in% warned) {
      warned <<- c(warned, source)
      check <- if (inherits(w, c("kms_few_clusters", "kms_dominant_unit"))) "data" else "closures"
      add(finding(check, "warning", "%s", conditionMessage(w)))
    }
    invokeRestart("muffleWarning")
  }
  run <- function(checks, expr) {
    tryCatch(
      withCallingHandlers(
        {
          value <- warn_once(expr)
          done <<- c(done, checks)
          value
        },
        kms_warning = note_warning, kms_message = function(m) invokeRestart("muffleMessage")
      ),
      kms_error = function(e) {
        add(error_finding(e))
        NULL
      }
    )
  }
  list(
    add = add, run = run, check = function(name, expr) add(run(name, expr)),
    findings = function() findings, done = function() done
  )
}

error_finding <- function(error) {
  if (inherits(error, c("kms_fork_error", "kms_memory_error"))) {
    stop(error) # no fault of the model's
  }
  if (startsWith(conditionMessage(error), "`time_limit`")) {
    return(finding("feasibility", "warning", "%s", conditionMessage(error)))
  }
  check <- if (inherits(error, "kms_missing_error")) "finite" else "closures"
  check <- if (inherits(error, "kms_suspicion")) "sampling" else check
  finding(check, "error", "%s", sub(" Run kms_check().", "", conditionMessage(error), fixed = TRUE))
}

diagnose <- function(model, data, options, start) {
  log <- new_log()
  log$check("data", text_findings(data))
  problem <- log$run(NULL, prepare_problem(model, data, options, start = start))
  probes <- if (!is.null(problem)) {
    log$run(NULL, raise_doubts(problem$sample$doubts))
    log$run("closures", read_moments(without_gradient(problem), probe_points(problem$space)))
  }
  if (is.null(probes)) {
    return(new_report(log))
  }
  model <- written_out(if (length(class(model)) > 1) problem$model else model, problem)
  log$check("finite", undefined_findings(problem, probes))
  log$check("steps", step_findings(model, problem, probes))
  if (has_gradient(problem)) {
    log$check("gradient", gradient_findings(model, problem, probes))
  }
  # The remaining checks can do without a gradient that is wrong.
  if (any(log$findings()$severity == "error")) {
    problem <- without_gradient(problem)
    model$grad <- NULL
  }
  fit <- log$run(NULL, search_for_feasible(problem))
  if (!is.null(fit) && !all(is.na(fit$theta))) {
    nearby <- log$run(NULL, read_moments(without_gradient(problem), nearby_points(fit, probes)))
    if (has_gradient(problem) && !is.null(nearby)) {
      log$check("gradient", gradient_findings(model, problem, nearby))
    }
    probes <- join_readings(probes, nearby)
  }
  if (any(is.finite(probes$h))) {
    log$check("constant", constant_findings(model, data, problem, probes))
    log$check("duplicates", duplicate_findings(problem, probes))
  }
  if (!is.null(fit)) diagnose_fit(log, model, data, problem, fit)
  new_report(log)
}

# The model with its first stage fixed and its instruments multiplied out, for the checks that call
# or alter its closures.
written_out <- function(model, problem) {
  sample <- problem$sample
  if (!is.null(sample$first_stage) && is.null(model$moments)) {
    model$f <- function(data) sample$rows_at(NULL, data)
  }
  if (sample$general) {
    columns <- general_rows(model, sample)
    model$moments <- function(theta, data) {
      x <- as.matrix(columns(c(theta, sample$first_stage$estimate)))
      vapply(seq_along(sample$labels), moment_column, numeric(sample$n), x = x, sample = sample) |>
        `colnames<-`(sample$labels)
    }
    model[c("f", "g", "compiled", if (!has_gradient(problem)) "grad")] <- list(NULL)
    model[c("equalities", "pairs", "keep")] <- problem$kinds[c("equalities", "pairs", "kept")]
    model$event_size <- rep_len(problem$kinds$event_size, length(sample$labels))
  }
  model[c("first_stage", "instruments")] <- NULL
  model
}

# The checks that need the search's result.
diagnose_fit <- function(log, model, data, problem, fit) {
  log$check("feasibility", feasibility_findings(model, data, problem, fit))
  if (!is.null(fit$undefined) && !"finite" %in% log$findings()$check) {
    log$add(finding("finite", "warning", "%s", gaps_doubt(fit$undefined)))
  }
  for (text in setdiff(fit$doubts, problem$sample$doubts)) {
    log$add(finding("sampling", "warning", "%s", text))
  }
  log$run("sampling", NULL)
  if (all(is.na(fit$endpoints$value))) {
    return(NULL)
  }
  log$check("pairs", pair_findings(model, data, problem, fit))
}

new_report <- function(log) {
  findings <- log$findings()
  findings <- findings[order(match(findings$severity, severities)), ]
  rownames(findings) <- NULL
  silent <- setdiff(check_names, findings$check)
  structure(
    list(
      version = check_report_version, findings = findings, passed = intersect(silent, log$done()),
      skipped = setdiff(silent, log$done())
    ),
    class = "kms_check"
  )
}

#' @export
print.kms_check <- function(x, ...) {
  findings <- check_version(x, "x", check_report_version)$findings
  counts <- table(factor(findings$severity, severities))
  counts <- counts[counts > 0]
  tally <- if (length(counts) > 0) enumerate(mapply(count_of, counts, names(counts)))
  cat("Model check: ", if (is.null(tally)) "no problems found" else tally, "\n", sep = "")
  for (i in seq_len(nrow(findings))) {
    cat(sprintf("\n%s (%s)\n", toupper(findings$severity[[i]]), findings$check[[i]]))
    for (line in strsplit(findings$message[[i]], "\n", fixed = TRUE)[[1]]) {
      # An indented line is code to paste, which wrapping could break inside a name.
      if (startsWith(line, " ")) cat("  ", line, "\n", sep = "") else say(line, "  ")
    }
  }
  cat("\n")
  lists <- Filter(length, list(Passed = x$passed, "Not run" = x$skipped))
  say(sprintf("%s: %s", names(lists), vapply(lists, toString, "")), "", "  ")
  invisible(x)
}

#' @export
as.data.frame.kms_check <- function(x, row.names = NULL, optional = FALSE, ...) {
  as.data.frame(x$findings, row.names = row.names)
}
