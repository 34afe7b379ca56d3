# The time limit, progress bar and workers of the call in progress. They span all of its jobs, and
# the work that R does between them.

# The search stops at `time_limit`. Preparing it and checking its result may take this share of the
# limit longer, and so many seconds in any case.
grace_share <- 0.25
least_grace <- 2

running <- new.env(parent = emptyenv())

new_clock <- function(control) {
  limit <- c(control$time_limit, Inf)[[1]]
  search <- proc.time()[[3]] + limit
  list(
    search = search, all = search + max(least_grace, grace_share * limit),
    bar = progress_bar(control$progress), pool = new_pool(control$workers),
    cores = if (is.null(control$threads)) default_threads() else control$threads
  )
}

close_clock <- function(clock) {
  clock$bar$close()
  close_pool(clock$pool)
}

# Evaluates the body of one of the package's calls: under its seed and on its clock, and with one
# warning for each closure that warned.
run_call <- function(control, seed, expr) {
  control <- check_control(control)
  start_engine()
  outer <- running$clock
  running$clock <- new_clock(control)
  on.exit({
    close_clock(running$clock)
    running$clock <- outer
  })
  overruling(control$overrule, warn_once(with_seed(seed, expr)))
}

seconds_left <- function(clock = running$clock) {
  c(search = clock$search, all = clock$all) - proc.time()[[3]]
}

check_time <- function() {
  if (!is.null(running$clock)) {
    running$clock$bar$update()
    if (seconds_left()[["all"]] < 0) abort_time()
  }
}

abort_time <- function() {
  abort(
    "`time_limit` ran out before there was anything to report. Allow more time.",
    class = "kms_time_error"
  )
}

# The `doubts`, which are computed only if there is time, after the engine's `result`.
unless_out_of_time <- function(result, doubts) {
  if (isFALSE(result$checked)) {
    return(doubt("unchecked"))
  }
  tryCatch(doubts, kms_time_error = function(e) doubt("unchecked"))
}

# A progress bar that appears only once a run has taken a second. Beside it, each of the `notes` has
# two seconds in turn; they are evaluated only when the bar is drawn.
progress_bar <- function(wanted) {
  due <- if (wanted) proc.time()[[3]] + 1 else Inf
  bar <- NULL
  latest <- 0
  list(
    update = function(share = latest, notes = character()) {
      latest <<- share
      if (wanted && (now <- proc.time()[[3]]) >= due) {
        if (is.null(bar)) {
          bar <<- progress::progress_bar$new(
            "  [:bar] :percent  :note", show_after = 0, force = TRUE
          )
        }
        note <- if (length(notes) > 0) notes[[1 + now %/% 2 %% length(notes)]] else ""
        # A bar that is full takes no more updates, and a remedy may yet follow.
        bar$update(min(share, 0.99), list(note = formatC(strtrim(note, 45), width = -45)))
        due <<- now + 0.2
      }
    },
    close = function() {
      if (!is.null(bar)) bar$terminate()
      bar <<- NULL
    }
  )
}
