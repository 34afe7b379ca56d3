# The only file that talks to rJava. R drives: it starts a job, then serves the job's requests for
# closure values from its own thread, returning from Java every 20 ms so that Ctrl-C is seen.

oldest_java <- 17

# Numbers in the array through which short requests come; see serve_here().
window_length <- 128

engine <- new.env(parent = emptyenv())

start_engine <- function() {
  if (identical(engine$pid, Sys.getpid())) {
    return(invisible())
  }
  if (java_started() && (!is.null(engine$pid) || parallelly::isForkedChild())) {
    abort(paste(
      "kms cannot run in a forked process (mclapply(), plan(multicore)) once Java has started in",
      "its parent. Use future::plan(multisession) or parallel::makeCluster() instead."
    ), class = "kms_fork_error")
  }
  if (!java_started()) {
    check_heap_flags(getOption("java.parameters"))
  }
  tryCatch(start_java(), error = function(e) {
    abort("Java did not start: %s\nInstall Java and run `R CMD javareconf`.", conditionMessage(e))
  })
  rJava::.jaddClassPath(engine_jar())
  check_java(rJava::.jcall("java/lang/System", "S", "getProperty", "java.specification.version"))
  engine$heap <- rJava::.jcall("kms/bridge/Job", "D", "heapLimit")
  engine$pid <- Sys.getpid()
}

# Java takes R's own stack to be as small as its threads', and would fail in a deeply nested call.
start_java <- function() {
  # Before 1.0-13 rJava's limit on the heap is the option's default, which loading it sets. Since
  # then it is the default of `parameters`, which giving them would lose.
  loadNamespace("rJava")
  rJava::.jinit(parameters = c("-Xss8m", getOption("java.parameters", "-Xmx1g")))
}

# rJava makes URLs from paths without escaping them, so under a folder whose name has one of these
# characters the jar's classes load, but its tables cannot be read. In the C locale Java cannot open
# a path that is not ASCII at all.
engine_jar <- function() {
  jar <- system.file("java", "kms.jar", package = "kms", mustWork = TRUE)
  if (!grepl("[%#!?]|[^ -~]", jar, perl = TRUE, useBytes = TRUE)) {
    return(jar)
  }
  copy <- tempfile("kms", tempdir(check = TRUE), ".jar")
  if (file.copy(jar, copy)) copy else jar
}

# Loading rJava is itself what fails when Java is missing.
java_started <- function() {
  isNamespaceLoaded("rJava") && rJava::.jniInitialized
}

# A size that Java refuses hangs R, or ends it.
check_heap_flags <- function(flags) {
  sizes <- grep("^-Xm[xs]", flags, value = TRUE)
  wrong <- sizes[!grepl("^-Xm[xs]([0-9]+[kKmMgGtT]|[0-9]{7,}|0x.+)$", sizes)]
  if (length(wrong) > 0) {
    abort(paste(
      "The option `java.parameters` has \"%s\", which Java refuses. Give a whole number of",
      "megabytes or gigabytes, as in options(java.parameters = \"-Xmx4g\")."
    ), wrong[[1]])
  }
}

check_java <- function(version) {
  major <- as.integer(sub("\\D.*", "", sub("^1[.]", "", version)))
  if (major < oldest_java) {
    abort(
      "kms needs Java %d or newer, but R uses Java %d. Install one and run `R CMD javareconf`.",
      oldest_java, major
    )
  }
}

# Counting the cores starts a program, and a target may ask at each of its thousands of calls.
default_threads <- function() {
  if (is.null(running$clock)) unname(parallelly::availableCores()) else running$clock$cores
}

# Runs a job: `spec` goes as JSON, `arrays` as numbers, and `closures` are served on request.
# Returns a list of the job's facts, arrays and tables.
run_job <- function(task, job, control = NULL) {
  start_engine()
  # A job with no `control` is a quick one, which a closure may itself have asked for.
  clock <- if (!is.null(control)) running$clock
  if (is.null(clock)) {
    clock <- new_clock(if (is.null(control)) list(progress = FALSE, threads = 1) else control)
    on.exit(close_clock(clock))
  }
  handle <- rJava::.jnew("kms/bridge/Job")
  on.exit(suspendInterrupts(close_job(handle)), add = TRUE, after = FALSE)
  withCallingHandlers(
    {
      for (name in names(job$arrays)) {
        send_rows(handle, name, job$arrays[[name]])
      }
      send_columns(handle, job$columns)
      send_resamples(handle, job$resamples)
      start <- function() tell(handle, "start", job_json(task, job, clock))
      report <- function(share) clock$bar$update(share, ends_so_far(handle, job))
      serve(handle, start, job$closures, clock$pool, report)
      result <- receive(handle)
    },
    error = translate_java_error,
    interrupt = function(e) suspendInterrupts(salvage(handle, job))
  )
  if (!is.null(result$failure)) {
    abort_job(result, job)
  }
  result
}

# Hands what an interrupted job has found to its `on_interrupt`, if it has one.
salvage <- function(handle, job) {
  if (!is.null(job$on_interrupt)) {
    tell(handle, "expire")
    result <- receive(handle)
    if (!is.null(result$ends)) job$on_interrupt(result)
  }
}

# The intervals so far, as text. The engine maximises, so a lower end comes with its sign changed.
ends_so_far <- function(handle, job) {
  best <- rJava::.jcall(handle, "[D", "bestSoFar")
  side <- c(job$spec$method$side, "two.sided")[[1]]
  signs <- c(lower = -1, upper = 1)[if (side == "two.sided") 1:2 else side]
  if (length(best) == 0 || length(best) != length(signs) * length(job$terms)) {
    return(character())
  }
  ends <- interval_matrix("...", job$terms)
  values <- ifelse(is.finite(best), number_text(signs * best, 4), "?")
  ends[, names(signs)] <- matrix(values, ncol = length(signs), byrow = TRUE)
  sprintf("%s [%s, %s]", job$terms, ends[, 1], ends[, 2])
}

# While a job fills the heap, even the call that stops it can fail, until the job itself does.
close_job <- function(handle) {
  for (attempt in 1:200) {
    failure <- tryCatch(tell(handle, "close"), error = identity)
    if (!inherits(failure, "error")) {
      return(invisible())
    }
    if (!is_out_of_memory(failure)) {
      stop(failure)
    }
    rJava::.jclear()
    Sys.sleep(0.05)
  }
  abort_memory()
}

# rJava leaves the exception of a method with no value pending, to surface in some later call.
tell <- function(handle, method, ...) {
  rJava::.jcall(handle, "V", method, ...)
  rJava::.jcheck()
}

# rJava frees a plain vector's copy as the call returns, but a .jarray() only when R next collects
# garbage. So .jarray() is kept for a single number, which would otherwise go as a scalar.
java_array <- function(x) {
  if (length(x) == 1) rJava::.jarray(x) else x
}

# bridge/Spec.java is the other side. A vector that may have one element is marked by I().
job_json <- function(task, job, clock) {
  closures <- as.character(names(job$closures))
  spec <- list(
    task = task, threads = 1, seed = 0, closures = I(closures),
    targets = I(grep("^target", closures)), dataTargets = I(grep("^target.*_by_row$", closures)),
    model = NULL, sample = NULL, estimator = NULL, moments = NULL, method = NULL, control = NULL,
    deadlines = if (is.finite(clock$search)) as.list(seconds_left(clock))
  )
  spec[names(job$spec)] <- job$spec
  # jsonlite writes 15 digits at most, and Gson reads numbers from strings just as well.
  exact <- function(x) chartr(",", ".", sprintf("%.17g", x))
  spec <- rapply(spec, exact, "numeric", how = "replace")
  c(jsonlite::toJSON(spec, auto_unbox = TRUE, null = "null", na = "null"))
}

send_rows <- function(handle, name, x) {
  if (length(x) > 0) {
    width <- if (is.matrix(x)) ncol(x) else length(x)
    tell(handle, "addRows", name, java_array(as.double(t(x))), width)
  }
}

# One column at a time, so that Java never holds the data twice.
send_columns <- function(handle, x) {
  for (j in seq_len(if (is.null(x)) 0 else ncol(x))) {
    send_rows(handle, "columns", x[, j])
  }
}

send_resamples <- function(handle, resamples) {
  if (is.null(resamples)) {
    return()
  }
  columns <- seq_len(ncol(resamples))
  for (chunk in split(columns, (columns - 1) %/% ceiling(2^20 / nrow(resamples)))) {
    tell(handle, "addResamples", java_array(as.integer(resamples[, chunk])), nrow(resamples))
  }
}

serve <- function(handle, start, closures, pool, report) {
  if (length(closures) > 0 && !is.null(pool)) {
    with_workers(pool, closures, function() {
      tell(handle, "setProcesses", length(pool$nodes))
      start()
      serve_by_workers(handle, pool, report)
    })
  } else {
    start()
    serve_here(handle, closures, report)
  }
}

# A worker takes the next points as soon as it is free, and a request is answered as soon as it is
# complete. Waiting for all of them would leave one idle whenever the points do not divide evenly.
serve_by_workers <- function(handle, pool, report) {
  open <- list()
  repeat {
    while ((request <- rJava::.jcall(handle, "[D", "take"))[[1]] > 0) {
      open <- c(open, queue_request(pool, request[[1]], request[[2]], request[-(1:3)]))
      dispatch_calls(pool)
    }
    if (request[[1]] < 0) {
      break
    }
    report(request[[3]])
    Sys.sleep(0) # lets R see Ctrl-C
    collect_replies(pool)
    dispatch_calls(pool)
    for (place in rev(which(vapply(open, function(x) x$missing == 0, NA)))) {
      tell(handle, "answer", place - 1L, java_array(join_values(open[[place]]$values)))
      open[[place]] <- NULL
    }
  }
}

serve_here <- function(handle, closures, report) {
  # rJava reads an array that it already knows in a fifth of the time that a returned one takes.
  window <- rJava::.jarray(numeric(window_length))
  tell(handle, "setWindow", window)
  guard_closures(function(call_closure) {
    answer <- numeric()
    repeat {
      size <- rJava::.jcall(handle, "I", "exchange", java_array(answer))
      request <- if (size <= window_length) {
        rJava::.jevalArray(window)[seq_len(size)]
      } else {
        rJava::.jcall(handle, "[D", "request")
      }
      if (request[[1]] < 0) {
        break
      }
      report(request[[3]])
      answer <- if (request[[1]] > 0) {
        call_closure(closures[[request[[1]]]], request[-(1:3)], request[[2]])
      } else {
        # R looks for Ctrl-C only now and then, and an idle loop gives it few chances.
        Sys.sleep(0)
        numeric()
      }
    }
  })
}

# A name such as `ends$value` is a column of a table.
receive <- function(handle) {
  contents <- jsonlite::parse_json(rJava::.jcall(handle, "S", "contents"))
  arrays <- Map(names(contents$shapes), contents$shapes, f = function(name, shape) {
    values <- rJava::.jcall(handle, "[D", "array", name)
    if (length(shape) == 0) values else matrix(values, shape[[1]], shape[[2]], byrow = TRUE)
  })
  all <- c(lapply(contents$facts, function(x) if (is.list(x)) as.character(x) else x), arrays)
  tabled <- grepl("$", names(all), fixed = TRUE)
  tables <- lapply(split(all[tabled], sub("[$].*", "", names(all)[tabled])), function(columns) {
    structure(
      columns, names = sub(".*[$]", "", names(columns)), class = "data.frame",
      row.names = .set_row_names(NROW(columns[[1]]))
    )
  })
  c(all[!tabled], tables)
}

# rJava reports an array that does not fit as a plain error, or as Java's own.
is_out_of_memory <- function(e) {
  signs <- "OutOfMemoryError|(unable|failed) to create.*array|new.*Array.* failed"
  !inherits(e, "kms_error") && grepl(signs, conditionMessage(e), ignore.case = TRUE)
}

translate_java_error <- function(e) {
  if (is_out_of_memory(e)) {
    rJava::.jclear()
    abort_memory()
  }
  if (inherits(e, "Throwable")) {
    abort("The engine refused its input: %s", conditionMessage(e))
  }
}

abort_memory <- function() {
  abort(paste(
    "Java ran out of memory; it may use %.0f MB. Use a smaller `B` or fewer `threads`, or restart",
    "R and run options(java.parameters = \"-Xmx4g\") before loading any package that uses Java."
  ), engine$heap / 2^20, class = "kms_memory_error")
}

abort_job <- function(result, job) {
  parameters <- names(job$arrays$lower)
  switch(result$failure,
    memory = abort_memory(),
    empty = abort(paste(
      "The parameter space is empty: no theta between `lower` and `upper` satisfies",
      "`A` %*% theta <= `b`. Check the signs of `A` and `b`."
    )),
    target = abort(
      paste(
        "`target` (%s) or its gradient is undefined at %s, which the data do not reject.",
        "Look for missing values in what it returns, and for a misspelt name. If it has no value",
        "there, or overflows, tighten `lower` and `upper`."
      ),
      job$terms[[result$index + 1]],
      describe_theta(stats::setNames(result$theta[seq_along(parameters)], parameters))
    ),
    time = abort_time(),
    abort("The engine failed, which is a bug in kms. Please report this:\n%s", result$trace)
  )
}
