# All formats have the same fields. The fingerprint of format 2 sees more than that of format 1, and
# that of format 3 also says which defaults the study has.
simulation_version <- 3L

simulation_tables <- c("results", "conditions", "times")

#' Monte Carlo studies of coverage
#'
#' Draws data sets from a design and computes [kms_ci()] on each. Replications run wherever
#' [future::plan()] says, and report progress inside [progressr::with_progress()]. See
#' `vignette("simulation", package = "kms")` for a tour.
#'
#' @section Random numbers:
#' Replication `r` uses stream `r` of the `"L'Ecuyer-CMRG"` generator under `seed`. Its result does
#' not depend on the other replications, the plan or the number of workers, unless a `time_limit`
#' cuts it short. So a study can be run in batches and joined with `c()`. Every method and level
#' sees the same data and the same bootstrap draws. R's own random stream is left alone.
#'
#' @section Workers:
#' Each worker needs Java and the same version of kms. It uses one thread, unless `control` sets
#' `threads`. The global variables and attached packages that your functions name are passed on to
#' it; a variable whose name is computed, or a method of a package's generic, is not. Java does not
#' survive a fork, so use `multisession` in place of `multicore`.
#'
#' If a worker dies or lacks a package, the others finish and their replications are saved. Then an
#' error of class `kms_worker_error` says how to resume. A template for Slurm is in
#' `system.file("templates", "slurm.tmpl", package = "kms")`.
#'
#' @section Checkpoints:
#' With `dir`, each replication is saved as soon as it is finished, and the same call later runs
#' only those that are missing. Jobs with different `reps` can share the folder at the same time.
#' A file that is damaged or belongs to another study is renamed to `*.unusable`, and its
#' replication is run again (warning `kms_bad_checkpoint`).
#'
#' A folder from other settings is refused (error `kms_settings_error`). The settings are `seed`,
#' the arguments in `...` other than `threads`, `workers` and `progress`, the model and `simulate`.
#' A function counts by its code, without comments or layout, and by the variables that it uses,
#' other than those of packages and those that it changes. Files, options and environment variables
#' that it reads are not checked. `theta` and `identified_set` are not settings, so they can be
#' corrected afterwards.
#'
#' A folder that was begun before kms 0.4.0 is resumed under the defaults of that time, and its
#' study cannot be joined with one under today's.
#'
#' kms 0.1.0 overlooked some variables. If its folder depends on one, a saved replication is
#' computed again, once, and the folder is accepted if the two agree.
#'
#' @section Failures and warnings:
#' An error in a replication is recorded, and counts as an interval that covers nothing. One warning
#' (`kms_failed_replications`) reports all such errors. A failed replication is saved like any
#' other: delete its file to try it again. Warnings and messages are recorded and not raised.
#'
#' @param design A design from [kms_design()], or your own list of `model`, `simulate` (a function
#'   of no arguments that returns one data set), `theta` (the true value) and, if it is known,
#'   `identified_set` (a matrix with the two ends for each parameter in a row). Further named rows
#'   give the set for a `direction` or a `target`.
#' @param reps A vector of replication numbers, such as `1:300`. It is not a count: `300` runs one.
#' @param ... Named arguments of [kms_ci()]. `method` and `level` may be vectors, and every
#'   combination is then computed. For `c()`, results of `kms_simulate()` with the same settings; a
#'   replication that several of them hold is kept once.
#' @param seed A whole number that fixes the whole study.
#' @param dir A string: the folder for checkpoints, which is created if need be. `NULL` saves none.
#' @return An object of class `kms_simulation`, which holds only R data, for
#'   [summary()][summary.kms_simulation], [plot()][plot.kms_simulation], `c()` and
#'   `as.data.frame()`. Its fields include these data frames:
#' \describe{
#'   \item{`results`}{What `as.data.frame()` returns: a row for each interval, with `rep`, `term`,
#'     `conf.low`, `conf.high`, `method`, `level`, each end's status (`status.low`, `status.high`;
#'     those of [kms_ci()], or `"failed"`) and critical value (`critical.low`, `critical.high`), and
#'     the message of any `error`.}
#'   \item{`conditions`}{The `type`, `class` and `message` of every error, warning and message, by
#'     `rep`, `method` and `level`.}
#'   \item{`times`}{The `seconds` that each call of [kms_ci()] took.}
#'   \item{`truth`}{Each term's `true` value and identified set (`set.low`, `set.high`).}
#' }
#' @examples
#' design <- kms_design(1, n = 200)
#' first <- kms_simulate(design, 1:3, parm = "theta1", B = 201, seed = 1)
#' second <- kms_simulate(design, 4:6, parm = "theta1", B = 201, seed = 1)
#' study <- c(first, second)
#' study
#' head(as.data.frame(study))
#' @export
kms_simulate <- function(design, reps, ..., seed, dir = NULL) {
  check_supplied(design = missing(design), reps = missing(reps), seed = missing(seed))
  design <- check_design(design)
  reps <- check_reps(reps)
  seed <- check_whole(seed, "seed", -.Machine$integer.max)
  arguments <- list(...)
  force(dir)
  # Checking the arguments and starting workers may draw random numbers too.
  with_seed(seed, {
    study <- plan_study(design, arguments, seed, has_early_defaults(dir))
    records <- list()
    if (!is.null(dir)) {
      dir <- open_folder(dir, study)
      records <- read_checkpoints(dir, reps, study$fingerprint)
    }
    waiting <- setdiff(reps, vapply(records, `[[`, 0L, "rep"))
    records <- c(records, run_replications(waiting, study, dir))
  })
  about <- c(list(name = design$name), study[c("seed", "side", "runs", "truth", "fingerprint")])
  simulation <- new_simulation(about, stack_tables(records))
  report_failed_replications(simulation)
  simulation
}

check_reps <- function(reps) {
  whole <- is.numeric(reps) && length(reps) > 0 && !anyNA(reps) && all(reps == round(reps))
  if (!whole || any(reps < 1 | reps > .Machine$integer.max)) {
    abort("`reps` must be positive whole numbers, such as 1:300, not %s.", describe(reps))
  }
  for (twice in reps[duplicated(reps)]) {
    abort("`reps` has replication %.0f twice. It would give the same result: list it once.", twice)
  }
  as.integer(reps)
}

new_simulation <- function(about, tables) {
  run_key <- function(x) paste(x$method, x$level)
  tables <- lapply(tables, function(x) {
    `rownames<-`(x[order(x$rep, match(run_key(x), run_key(about$runs))), ], NULL)
  })
  structure(c(list(version = simulation_version), about, tables), class = "kms_simulation")
}

report_failed_replications <- function(x) {
  failed <- x$results[!is.na(x$results$error), ]
  if (nrow(failed) > 0) {
    raise_doubts(doubt(
      "failed_replications", count = length(unique(failed$rep)),
      replications = count_of(length(unique(x$results$rep)), "replication"),
      which = enumerate(unique(failed$rep)), message = failed$error[[1]]
    ))
  }
}

check_simulation <- function(x, name) {
  if (!inherits(x, "kms_simulation")) {
    abort("`%s` must come from kms_simulate(), not be %s.", name, describe(x))
  }
  check_version(x, name, simulation_version)
}

#' @rdname kms_simulate
#' @export
c.kms_simulation <- function(...) {
  parts <- lapply(list(...), check_simulation, "...")
  Reduce(join_simulations, parts)
}

join_simulations <- function(x, y) {
  changed <- changed_settings(x$fingerprint, y$fingerprint)
  # Identified sets are found by a search, whose last digits may differ between machines.
  if (length(changed) == 0 && !isTRUE(all.equal(x$truth, y$truth, tolerance = 1e-5))) {
    changed <- c("theta", "identified_set")
  }
  if (length(changed) > 0) {
    abort(
      "These studies have other settings: %s. Compare them with rbind() on their summaries.",
      backticks(changed), class = "kms_settings_error"
    )
  }
  unchecked <- unchecked_settings(x$fingerprint, y$fingerprint)
  if (length(unchecked) > 0) {
    raise_doubts(doubt("unchecked_settings", closures = backticks(unchecked)))
  }
  key <- c("rep", "term", "method", "level")
  both <- merge(x$results, y$results, key)
  same <- mapply(function(...) isTRUE(all.equal(c(..1, ..2), c(..3, ..4))),
    both$conf.low.x, both$conf.high.x, both$conf.low.y, both$conf.high.y
  )
  if (!all(as.logical(same))) {
    raise_doubts(doubt(
      "conflicting_replications", which = enumerate(sort(unique(both$rep[!same])))
    ))
  }
  added <- lapply(y[simulation_tables], function(table) table[!table$rep %in% x$results$rep, ])
  about <- unclass(x)[setdiff(names(x), c("version", simulation_tables))]
  new_simulation(about, stack_tables(list(x, added)))
}

#' @export
as.data.frame.kms_simulation <- function(x, row.names = NULL, optional = FALSE, ...) {
  as.data.frame(check_simulation(x, "x")$results, row.names = row.names)
}
