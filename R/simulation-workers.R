# Hands a study's replications to the workers of the future plan, a batch to each.
#
# future_lapply() gives up on every batch when one fails, and from version 1.20 reports Ctrl-C as it
# does a dead worker. So the futures are made and collected here.

run_replications <- function(reps, study, dir) {
  if (length(reps) == 0) {
    return(list())
  }
  job <- list(
    study = study[names(study) != "globals"], dir = dir, version = getNamespaceVersion("kms"),
    progress = progressr::progressor(length(reps))
  )
  batches <- parallel::splitIndices(length(reps), min(length(reps), future::nbrOfWorkers()))
  outcomes <- run_batches(lapply(batches, function(k) c(job, list(reps = reps[k]))), study$globals)
  records <- do.call(c, lapply(outcomes, `[[`, "records"))
  if (!is.null(dir)) {
    save_stragglers(dir, records)
  }
  failures <- Filter(Negate(is.null), lapply(outcomes, `[[`, "failure"))
  if (length(failures) > 0) {
    abort_workers(failures, length(batches), records, study, dir)
  }
  records
}

# What a worker evaluates. Until it has found kms it can use base R alone.
batch_code <- quote({
  lacking <- function(format, ...) {
    text <- sprintf(format, Sys.info()[["nodename"]], ...)
    list(failure = structure(list(message = text), class = c("kms_lacking", "error", "condition")))
  }
  check_node <- function(job) {
    for (package in job$study$packages) {
      problem <- tryCatch(loadNamespace(package), error = conditionMessage)
      if (is.character(problem)) {
        return(lacking("The node %s lacks the package %s: %s.", package, problem))
      }
      suppressPackageStartupMessages(library(package, character.only = TRUE))
    }
    version <- getNamespaceVersion("kms")
    if (version != job$version) {
      return(lacking("The node %s lacks the package kms %s: it has %s.", job$version, version))
    }
    NULL
  }
  refusal <- check_node(.kms_job)
  if (is.null(refusal)) asNamespace("kms")$run_batch(.kms_job) else refusal
})

run_batch <- function(job) {
  load_namespaces(job$study$namespaces)
  # Later versions of future would turn an interrupt into an error.
  tryCatch(
    list(records = lapply(job$reps, run_replication, job$study, job$dir, job$progress)),
    interrupt = function(e) list(interrupted = TRUE),
    error = function(e) list(failure = e)
  )
}

# For each job, its `records` or its `failure`. No failure keeps another job from finishing.
run_batches <- function(jobs, globals) {
  futures <- outcomes <- vector("list", length(jobs))
  waiting <- function() which(vapply(outcomes, is.null, NA))
  on.exit(cancel_futures(futures[waiting()]))
  failed <- function(e) list(failure = e)
  # A batch returns its own errors. Any other is the worker's, whatever class the backend gave it.
  lost <- function(e) failed(structure(e, class = c("kms_lost", class(e))))
  for (k in seq_along(jobs)) {
    launched <- tryCatch(error = failed, future::future(
      batch_code, substitute = FALSE, envir = new.env(parent = globalenv()), seed = NULL,
      globals = c(globals, list(.kms_job = jobs[[k]])), label = paste0("kms-", k)
    ))
    if (inherits(launched, "Future")) {
      futures[[k]] <- launched
    } else {
      outcomes[[k]] <- heed_interrupt(launched)
    }
  }
  started <- proc.time()[[3]]
  repeat {
    for (k in waiting()) {
      future <- futures[[k]]
      outcome <- tryCatch(if (future::resolved(future)) future::value(future), error = lost)
      outcomes[k] <- list(heed_interrupt(outcome))
    }
    if (length(waiting()) == 0) {
      return(outcomes)
    }
    # Each look may query a scheduler, so a long study looks less often.
    Sys.sleep(min(0.01 + (proc.time()[[3]] - started) / 50, 10))
  }
}

# A dead worker is a FutureInterruptError too, but one that names its future.
heed_interrupt <- function(outcome) {
  failure <- outcome[["failure"]]
  ownerless <- inherits(failure, "FutureInterruptError") && is.null(attr(failure, "future"))
  if (isTRUE(outcome[["interrupted"]]) || ownerless) {
    signalCondition(structure(list(), class = c("interrupt", "condition")))
    invokeRestart("abort")
  }
  outcome
}

# Earlier versions of future cannot stop a running job.
cancel_futures <- function(futures) {
  cancel <- asNamespace("future")$cancel
  for (future in if (is.function(cancel)) Filter(Negate(is.null), futures)) {
    try(cancel(future), silent = TRUE)
  }
}

abort_workers <- function(failures, jobs, records, study, dir) {
  of_worker <- vapply(failures, inherits, NA, c("FutureError", "kms_lacking", "kms_lost"))
  if (!any(of_worker) && length(records) == 0) {
    stop(failures[[1]])
  }
  if (is.null(dir) && length(records) > 0) {
    dir <- open_folder(tempfile("kms-study-"), study)
    save_stragglers(dir, records)
  }
  remedy <- if (is.null(dir)) {
    "Set the plan again and rerun, with `dir` to keep replications as they finish."
  } else {
    sprintf("Set the plan again, and rerun with dir = %s to resume.", describe(dir))
  }
  causes <- unique(vapply(failures, conditionMessage, ""))
  lacks <- lacking_packages(causes)
  abort(
    "%s%d of %s died or could not be used%s. %s\nThe cause: %s",
    if (length(lacks) > 0) paste(lacks[[1]], "Install it there, with R and Java.\n") else "",
    length(failures), count_of(jobs, "job"),
    if (length(failures) < jobs) ", and the others finished" else "", remedy, causes[[1]],
    class = "kms_worker_error"
  )
}

# A node that lacks future's own packages fails before it can report, and leaves only its log.
lacking_packages <- function(causes) {
  find <- function(pattern) regmatches(causes, regexpr(pattern, causes, perl = TRUE))
  c(
    sprintf("%s.", find("The node \\S+ lacks the package [\\w.]*\\w( [0-9.]*[0-9])?")),
    sprintf("A node lacks the package %s.", find("no package called \\W+\\K[\\w.]+"))
  )
}
