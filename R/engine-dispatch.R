# Hands the engine's points to the workers of a pool, and takes their values back.

# A worker's values may differ from this process's by this share, as another BLAS would make them.
worker_rounding <- 1e-8

# `calls` is a list of a closure's number and a point. Errors and warnings go back as values.
evaluate_on_worker <- function(calls) {
  warnings <- list()
  hold <- function(w) {
    warnings[[length(warnings) + 1]] <<- w[c("message", "name", "theta")]
    if (!is.null(w$restart)) invokeRestart(w$restart)
  }
  evaluate <- function(call_closure) {
    lapply(calls, function(x) call_closure(worker_state$closures[[x$closure]], x$point, 1L))
  }
  reply <- tryCatch(
    list(values = withCallingHandlers(guard_closures(evaluate), kms_held_warning = hold)),
    kms_error = function(e) list(error = e),
    # A terminal sends Ctrl-C to local workers too, and the main session is waiting for a reply.
    interrupt = function(e) {
      classes <- c("kms_worker_error", "kms_error", "error")
      list(error = kms_condition(classes, "A worker was interrupted."))
    }
  )
  c(reply, list(warnings = warnings))
}

# This is sent with every message. One of over 4 KB goes in two parts, which can wait 40 ms.
relay_to_worker <- function(calls) {
  evaluate_on_worker(calls)
}

# Queues a call for each of a request's points, and returns the request, whose `values` they fill
# in.
queue_request <- function(pool, closure, count, points) {
  request <- list2env(list(values = vector("list", count), missing = count))
  dim(points) <- c(length(points) / count, count)
  pool$queue <- c(pool$queue, lapply(seq_len(count), function(i) {
    list(closure = closure, point = points[, i], request = request, place = i)
  }))
  request
}

# parallel's exported functions all wait for their replies.
parallel_function <- function(name) {
  utils::getFromNamespace(name, "parallel")
}

dispatch_calls <- function(pool) {
  for (node in which(lengths(pool$running) == 0)) {
    share <- seq_len(min(length(pool$queue), max(1, length(pool$queue) %/% length(pool$nodes))))
    if (length(share) > 0) {
      pool$running[[node]] <- pool$queue[share]
      pool$queue <- pool$queue[-share]
      calls <- lapply(pool$running[[node]], `[`, c("closure", "point"))
      on_nodes(parallel_function("sendCall")(pool$nodes[[node]], relay_to_worker, list(calls)))
    }
  }
}

# Waits only while no worker is free, and then no longer than the engine would.
collect_replies <- function(pool) {
  busy <- which(lengths(pool$running) > 0)
  wait <- if (length(busy) == length(pool$nodes)) 0.02 else 0
  sockets <- lapply(pool$nodes[busy], `[[`, "con")
  for (node in if (length(busy) > 0) busy[socketSelect(sockets, timeout = wait)]) {
    reply <- on_nodes(parallel_function("recvResult")(pool$nodes[[node]]))
    calls <- pool$running[[node]]
    pool$running[node] <- list(NULL)
    for (w in reply$warnings) {
      signalCondition(structure(w, class = c("kms_held_warning", "condition")))
    }
    if (!is.null(reply$error)) stop(reply$error)
    dispatch_calls(pool)
    Map(calls, reply$values, f = function(call, value) {
      compare_with_own(pool, call, value)
      call$request$values[[call$place]] <- value
      call$request$missing <- call$request$missing - 1
    })
  }
}

# Repeats a closure's 1st, 4th, 16th, ... call here. The first is often at a point, such as 0, where
# much that could differ drops out.
compare_with_own <- function(pool, call, value) {
  count <- pool$answered[[call$closure]] <- pool$answered[[call$closure]] + 1
  if (4^round(log(count, 4)) != count) {
    return(invisible())
  }
  closure <- pool$closures[[call$closure]]
  own <- withCallingHandlers(
    guard_closures(function(call_closure) call_closure(closure, call$point, 1L)),
    kms_held_warning = function(w) if (!is.null(w$restart)) invokeRestart(w$restart)
  )
  if (!isTRUE(all.equal(c(own), c(value), worker_rounding, check.attributes = FALSE))) {
    abort(
      paste(
        "`%s` gives other values on a worker than in this session%s. It depends on something that",
        "could not be sent, such as an environment variable, a connection or compiled code. Make",
        "it self-contained, or use no `workers`."
      ), closure$steps[[1]]$name, at_theta(stats::setNames(call$point, closure$labels)),
      class = "kms_worker_error"
    )
  }
}
