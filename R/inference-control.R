#' Settings of the search
#'
#' These govern how the ends of an interval are found. A search that stops sooner can end short, and
#' `smooth_target` decides which critical value a target gets.
#'
#' @param algorithm A string. `"auto"` finds the local minima of the largest moment from many
#'   starts, optimises each end locally from those, and then tries moves away from the local optima
#'   until a run of them brings nothing. It looks longer where it finds signs of several pieces, and
#'   where the model has a gradient. `"direct"` stops at the local optima: it is faster,
#'   but can end short. `"eam"` is the evaluate-approximate-maximise algorithm of Kaido, Molinari
#'   and Stoye (2019). It takes longer than either, and uses more critical values than `"direct"`,
#'   and on small models more than `"auto"`.
#' @param threads A whole number, or `NULL` for [parallelly::availableCores()], which heeds Slurm
#'   and the option `mc.cores`. It never changes a result.
#' @param progress Logical: show a progress bar when a run takes more than a second? The
#'   intervals found so far are shown beside it, except by profiling and the linear tests.
#' @param tolerance A number. A gain smaller than this share of the interval's width does not count
#'   as progress, and so does not prolong the search.
#' @param max_iterations A whole number: the most rounds of the search, or iterations of EAM.
#' @param time_limit A number of seconds from the start of the call, at which the search stops. An
#'   end that is cut short by either limit is the best feasible one so far, and has the status
#'   `"limit"`. Preparing the search and checking its result may take a quarter longer, or two
#'   seconds if that is more. A call of a closure is never interrupted.
#' @param effort A number that multiplies the count of starting points and of fruitless tries. Rerun
#'   a final table with 4 or more: an end that moves was short. The default is 1, and 0.4 for a
#'   model with `moments`, whose every call is costly.
#' @param estimate_set Logical: also estimate the identified set, for `summary()` and `plot()`?
#' @param eam_points A whole number: the size of EAM's initial design. The default is 10 d + 1.
#' @param eam_min_iterations A whole number: EAM's fewest iterations.
#' @param eam_contraction A number above 1: how much the slab in which EAM searches shrinks after an
#'   iteration without progress.
#' @param eam_step_contraction A number above 1: the same for its small steps from the best point.
#' @param eam_starts A whole number: local searches of the expected improvement in each iteration.
#' @param eam_violation_tolerance A number: if finite, EAM also goes on until the largest violation
#'   at its best point is this close to 0.
#' @param workers A whole number of R processes to start, or a cluster from
#'   [parallel::makeCluster()] whose nodes have kms, on which to evaluate the model's closures. That
#'   pays when a call takes some milliseconds. The workers are sent the model, the data, the global
#'   variables that the closures name, your [options()] and your S3 methods, and they load the
#'   packages that this session has loaded. A few evaluations are repeated in this process, and a
#'   worker that disagrees is an error. After Ctrl-C, your own cluster is first left to finish the
#'   calls that it has begun.
#' @param smooth_target Logical: is each `target` smooth in `theta`? With `NA`, kms finds out from
#'   about 70 calls of it. `TRUE` skips that, and `FALSE` searches it as steps. Say `FALSE` if it
#'   has a few jumps in a corner of the confidence set, which kms can miss.
#' @param overrule Strings that name suspicions which you know to be mistaken. kms stops where it
#'   finds that a result would be wrong, and the error gives the name to put here; [kms_warnings]
#'   lists them.
#' @param ... Must be empty.
#' @return A list of class `kms_control`.
#' @examples
#' model <- kms_model(
#'   f = function(data) cbind(data$Sepal.Width, -data$Sepal.Length),
#'   g = function(theta) c(-theta, theta),
#'   lower = c(size = 0), upper = 10
#' )
#' kms_ci(model, iris, seed = 1, control = kms_control("eam", threads = 1, time_limit = 60))
#' @export
kms_control <- function(algorithm = c("auto", "eam", "direct"), threads = NULL,
                        progress = interactive(), tolerance, max_iterations, time_limit = Inf,
                        effort = NULL, estimate_set = TRUE, eam_points = NULL, eam_min_iterations,
                        eam_contraction, eam_step_contraction, eam_starts,
                        eam_violation_tolerance = Inf, workers = NULL, smooth_target = NA,
                        overrule = NULL, ...) {
  check_no_dots("kms_control", ...)
  rate <- function(x, name) check_number(x, name, "a number above 1", function(x) x > 1 && x < Inf)
  structure(
    list(
      algorithm = check_choice(algorithm, "algorithm", c("auto", "eam", "direct")),
      threads = if (!is.null(threads)) check_whole(threads, "threads", 1, 1024),
      progress = check_flag(progress, "progress"),
      tolerance = check_number(
        tolerance, "tolerance", "a share between 0 and 1", function(x) x > 0 && x < 1
      ),
      max_iterations = check_whole(max_iterations, "max_iterations", 1),
      time_limit = check_positive(time_limit, "time_limit", infinite = TRUE),
      effort = if (!is.null(effort)) {
        check_number(effort, "effort", "above 0 and at most 1000", function(x) x > 0 && x <= 1000)
      },
      estimate_set = check_flag(estimate_set, "estimate_set"),
      eam_points = if (!is.null(eam_points)) check_whole(eam_points, "eam_points", 2, 10000),
      eam_min_iterations = check_whole(eam_min_iterations, "eam_min_iterations", 1),
      eam_contraction = rate(eam_contraction, "eam_contraction"),
      eam_step_contraction = rate(eam_step_contraction, "eam_step_contraction"),
      eam_starts = check_whole(eam_starts, "eam_starts", 1, 10000),
      eam_violation_tolerance = check_positive(
        eam_violation_tolerance, "eam_violation_tolerance", infinite = TRUE
      ),
      workers = check_workers(workers),
      smooth_target = check_optional_flag(smooth_target, "smooth_target"),
      overrule = check_overrule(overrule)
    ),
    class = "kms_control"
  )
}

# The defaults that Java callers share are filled in from the engine's file, at installation.
search_defaults <- local({
  lines <- readLines("java/src/main/resources/kms/search/defaults.properties")
  lapply(as.data.frame(read.dcf(textConnection(lines[!startsWith(lines, "#")]))), as.double)
})
formals(kms_control) <- utils::modifyList(
  formals(kms_control), search_defaults[names(search_defaults) != "effort"]
)

# Checked again on use, since a control is a list that people edit, or write as a plain list.
check_control <- function(control) {
  if (!is.list(control) || (length(control) > 0 && is.null(names(control)))) {
    abort("`control` must come from kms_control(), not be %s.", describe(control))
  }
  do.call(kms_control, unclass(control))
}

control_spec <- function(control, effort = search_defaults$effort) {
  finite <- function(x) if (is.finite(x)) x
  list(
    # A thread waits while its request is served, so workers need more than one each.
    threads = if (is.null(control$threads)) {
      max(default_threads(), 2L * worker_count(control$workers))
    } else {
      control$threads
    },
    control = list(
      algorithm = control$algorithm, tolerance = control$tolerance,
      maxIterations = control$max_iterations,
      effort = c(control$effort, effort)[[1]],
      estimateSet = control$estimate_set,
      initialPoints = if (is.null(control$eam_points)) 0L else control$eam_points,
      minIterations = control$eam_min_iterations, contraction = control$eam_contraction,
      stepContraction = control$eam_step_contraction, starts = control$eam_starts,
      violationTolerance = finite(control$eam_violation_tolerance),
      smoothTarget = if (!is.na(control$smooth_target)) control$smooth_target,
      targetEffort = c(control$effort, search_defaults$effort)[[1]]
    )
  )
}
