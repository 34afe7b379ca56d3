# Evaluates closures in other R processes, for kms_control(workers = ).

# What a worker holds between calls: the job's closures, and what its settings displaced.
worker_state <- new.env(parent = emptyenv())

# Options that steer a session, and that a worker must keep as they are.
session_options <- c("echo", "error", "verbose", "warn", "device", "defaultPackages", "future.plan")

check_workers <- function(workers) {
  if (is.null(workers) || (inherits(workers, "cluster") && length(workers) > 0)) {
    return(workers)
  }
  if (!is_number(workers)) {
    abort(
      "`workers` must be a number of R processes or come from parallel::makeCluster(), not be %s.",
      describe(workers)
    )
  }
  check_whole(workers, "workers", 1, 120) # R allows a session 125 connections
}

worker_count <- function(workers) {
  if (is.numeric(workers)) workers else length(workers)
}

# One pool serves all the jobs of a call. Its processes start when the first of those needs them.
new_pool <- function(workers) {
  if (!is.null(workers) && !identical(workers, 1L)) {
    list2env(list(workers = workers, owned = is.numeric(workers)))
  }
}

# Runs `body()` with the closures installed on the workers.
with_workers <- function(pool, closures, body) {
  if (is.null(pool$nodes)) {
    open_pool(pool)
  }
  # A job that is abandoned leaves calls running.
  on.exit(if (is_running(pool)) close_pool(pool))
  pool$queue <- list()
  pool$closures <- closures
  pool$answered <- numeric(length(closures))
  pool$installed <- TRUE
  on_all_nodes(pool, install_on_worker, closures, session_settings(closures))
  body()
}

open_pool <- function(pool) {
  pool$nodes <- if (pool$owned) start_workers(pool$workers) else pool$workers
  # This function must travel without the kms namespace, which it is there to find.
  greet <- `environment<-`(function(paths) {
    .libPaths(c(paths, .libPaths()))
    list(
      pid = Sys.getpid(), folder = tempdir(),
      version = if (requireNamespace("kms", quietly = TRUE)) getNamespaceVersion("kms")
    )
  }, baseenv())
  home <- dirname(getNamespaceInfo("kms", "path"))
  greetings <- on_all_nodes(pool, greet, if (pool$owned) c(home, .libPaths()))
  pool$greetings <- greetings
  for (i in seq_along(greetings)) {
    if (!identical(greetings[[i]]$version, getNamespaceVersion("kms"))) {
      abort(
        "Worker %d lacks kms %s. Install it there, or give `workers` as a number.",
        i, getNamespaceVersion("kms"), class = "kms_worker_error"
      )
    }
  }
}

# All that a closure's value may depend on, besides the environments that travel with it.
session_settings <- function(closures) {
  home <- globalenv()
  table <- as.list(get(".__S3MethodsTable__.", baseenv()))
  is_own <- function(fun) is.function(fun) && identical(topenv(environment(fun)), home)
  defined <- Filter(is.function, mget(grep(".[.].", names(home), value = TRUE), home))
  registered <- Filter(is_own, table)
  needs <- survey_value(list(closures, defined, registered))
  is_data <- function(x) is.atomic(x) || (is.list(x) && all(vapply(x, is_data, NA)))
  list(
    globals = c(needs$globals, defined[!names(defined) %in% names(needs$globals)]),
    registered = registered, packages = needs$packages, namespaces = loadedNamespaces(),
    options = Filter(is_data, options()[setdiff(names(options()), session_options)]),
    collation = Sys.getlocale("LC_COLLATE")
  )
}

# Sockets must send at once, or a message can wait about 40 ms. parallelly sees to the workers'.
start_workers <- function(count) {
  old <- options(socketOptions = "no-delay")
  on.exit(options(old))
  tryCatch(parallelly::makeClusterPSOCK(count), error = function(e) {
    abort(
      "The %d `workers` did not start: %s", count, conditionMessage(e), class = "kms_worker_error"
    )
  })
}

on_nodes <- function(expr) {
  tryCatch(expr, error = function(e) {
    abort(
      "A worker died, or could not take the model (%s). Check its memory, or use no `workers`.",
      conditionMessage(e), class = "kms_worker_error"
    )
  })
}

# A node counts as `running` for as long as a reply from it is unread.
on_all_nodes <- function(pool, fun, ...) {
  pool$running <- as.list(seq_along(pool$nodes))
  replies <- on_nodes(parallel::clusterCall(pool$nodes, fun, ...))
  pool$running <- vector("list", length(pool$nodes))
  replies
}

is_running <- function(pool, nodes = TRUE) {
  any(lengths(pool$running[nodes]) > 0)
}

# The processes started here are then gone, and a cluster of the user's is idle and as it was.
close_pool <- function(pool) {
  for (i in seq_along(pool$nodes)) {
    try(silent = TRUE, if (pool$owned) stop_node(pool, i) else release_node(pool, i))
  }
  if (!is.null(pool)) pool$nodes <- NULL
}

stop_node <- function(pool, i) {
  greeting <- pool$greetings[[i]]
  if (is_running(pool, i) && !is.null(greeting)) {
    # A process that is killed cannot remove its own temporary folder.
    tools::pskill(greeting$pid)
    unlink(greeting$folder, recursive = TRUE)
    close(pool$nodes[[i]]$con)
  } else {
    parallel::stopCluster(pool$nodes[i])
  }
}

# An unread reply would be taken for the answer to the user's next call, and so one is left over.
release_node <- function(pool, i) {
  node <- pool$nodes[i]
  echoes <- function() identical(parallel::clusterCall(node, identity, "kms"), list("kms"))
  if (is_running(pool, i) && !echoes()) {
    unserialize(node[[1]]$con)
  }
  if (isTRUE(pool$installed)) parallel::clusterCall(node, clear_worker)
}

# Packages register their methods as they load, and a fitted model names none of them. One that is
# absent here may not be needed.
load_namespaces <- function(packages) {
  for (package in packages) {
    suppressWarnings(requireNamespace(package, quietly = TRUE))
  }
}

install_on_worker <- function(closures, settings) {
  if (length(worker_state) > 0) clear_worker()
  load_namespaces(settings$namespaces)
  for (package in settings$packages) {
    suppressPackageStartupMessages(library(package, character.only = TRUE))
  }
  worker_state$closures <- closures
  worker_state$options <- options(settings$options)
  worker_state$collation <- Sys.getlocale("LC_COLLATE")
  suppressWarnings(Sys.setlocale("LC_COLLATE", settings$collation))
  worker_state$undo <- list(
    displace(settings$globals, globalenv(), ".Random.seed"),
    displace(settings$registered, get(".__S3MethodsTable__.", baseenv()))
  )
  NULL
}

# Puts `values` into an environment, and returns a function that restores it, with `others` too.
displace <- function(values, home, others = NULL) {
  touched <- c(names(values), others)
  earlier <- mget(intersect(touched, names(home)), home)
  list2env(values, home)
  function() {
    rm(list = intersect(touched, names(home)), envir = home)
    list2env(earlier, home)
  }
}

clear_worker <- function() {
  for (undo in worker_state$undo) undo()
  options(as.list(worker_state$options))
  Sys.setlocale("LC_COLLATE", c(worker_state$collation, "")[[1]])
  rm(list = names(worker_state), envir = worker_state)
  NULL
}
