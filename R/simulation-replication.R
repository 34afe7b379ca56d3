# One replication, as a worker runs it.

run_replication <- function(rep, study, dir, progress) {
  # A process that cannot run Java is no fault of this replication, so that error ends the study.
  start_engine()
  parts <- with_replication_stream(study$seed, rep, {
    bootstrap_seed <- sample.int(.Machine$integer.max, 1)
    drawn <- observe(study$simulate())
    lapply(seq_len(nrow(study$runs)), function(k) {
      run <- c(list(rep = rep), study$runs[k, ])
      tabulate_run(run, study$truth$term, fit_replication(study, run, drawn, bootstrap_seed))
    })
  })
  record <- c(
    list(
      kind = "kms_replication", version = simulation_version, fingerprint = study$fingerprint,
      rep = rep
    ),
    stack_tables(parts)
  )
  if (!is.null(dir)) {
    write_atomically(record, checkpoint_path(dir, rep))
  }
  progress()
  record
}

# Evaluates `expr`, keeping its error, warnings and messages in place of raising them.
observe <- function(expr) {
  seen <- list()
  keep <- function(restart) {
    function(condition) {
      seen[[length(seen) + 1]] <<- condition
      tryInvokeRestart(restart)
    }
  }
  started <- proc.time()[[3]]
  outcome <- tryCatch(
    list(value = withCallingHandlers(
      expr,
      warning = keep("muffleWarning"), message = keep("muffleMessage")
    )),
    error = function(e) list(error = e)
  )
  c(outcome, list(conditions = seen, seconds = proc.time()[[3]] - started))
}

fit_replication <- function(study, run, drawn, seed) {
  if (!is.null(drawn$error)) {
    drawn$error$message <- paste("`simulate()` failed:", conditionMessage(drawn$error))
    drawn$seconds <- NA_real_
    return(drawn)
  }
  arguments <- c(run[c("method", "level")], study$arguments)
  if (study$early) {
    arguments <- with_early_defaults(arguments, drawn$value)
  }
  fit <- function(...) kms_ci(study$model, drawn$value, ..., seed = seed)
  outcome <- observe(do.call(fit, arguments, quote = TRUE))
  outcome$conditions <- c(drawn$conditions, outcome$conditions)
  outcome
}

tabulate_run <- function(run, terms, outcome) {
  fit <- outcome$value
  failed <- !is.null(outcome$error)
  at_end <- function(column, side, if_failed) {
    if (failed) {
      return(if_failed)
    }
    ends <- fit$endpoints[fit$endpoints$side == side, ]
    ends[[column]][match(terms, ends$term)]
  }
  intervals <- if (failed) interval_matrix(NA_real_, terms) else fit$intervals
  raised <- c(outcome$conditions, if (failed) list(outcome$error))
  types <- c("error", "warning", "message")
  list(
    results = data.frame(
      rep = run$rep, term = terms,
      conf.low = unname(intervals[terms, 1]), conf.high = unname(intervals[terms, 2]),
      method = run$method, level = run$level,
      status.low = at_end("status", "lower", "failed"),
      status.high = at_end("status", "upper", "failed"),
      critical.low = at_end("critical_value", "lower", NA_real_),
      critical.high = at_end("critical_value", "upper", NA_real_),
      error = if (failed) condition_text(outcome$error) else NA_character_
    ),
    conditions = unique(data.frame(
      lapply(run, rep, length(raised)),
      type = vapply(raised, function(x) c(intersect(class(x), types), "message")[[1]], ""),
      class = vapply(raised, function(x) class(x)[[1]], ""),
      message = vapply(raised, condition_text, "")
    )),
    times = data.frame(run, seconds = outcome$seconds)
  )
}

condition_text <- function(condition) {
  trimws(paste(conditionMessage(condition), collapse = "\n"))
}

stack_tables <- function(parts) {
  lapply(stats::setNames(nm = simulation_tables), function(name) {
    do.call(rbind, c(unname(lapply(parts, `[[`, name)), make.row.names = FALSE))
  })
}
