# Calls the user's closures for the engine. Their errors say where they happened, their warnings
# are given once, and what they return is checked. The handlers are set once for a whole run, since
# setting them for each call would cost more than a typical g does.

# Describes a closure. `steps` are called in turn at each point and their values joined; each has
# a `name` for messages, a `fun`, and the `shape` that it must return, and that shape's `meaning`.
closure <- function(labels, ...) {
  list(labels = labels, steps = list(...))
}

closure_step <- function(name, fun, shape, meaning) {
  list(name = name, fun = fun, shape = shape, size = prod(shape), meaning = meaning)
}

# Runs `body(call_closure)`, where call_closure(closure, points, count) gives the closure's values
# at `count` points laid end to end.
guard_closures <- function(body) {
  step <- NULL
  theta <- NULL
  call_closure <- function(closure, points, count) {
    dim(points) <- c(length(points) / count, count)
    steps <- closure$steps
    values <- vector("list", count * length(steps))
    filled <- 0L
    for (i in seq_len(count)) {
      theta <<- `names<-`(points[, i], closure$labels)
      for (next_step in steps) {
        step <<- next_step
        value <- next_step$fun(theta)
        step <<- NULL
        if (!is_ready(value, next_step)) {
          value <- conform(value, next_step, theta)
        }
        filled <- filled + 1L
        values[[filled]] <- value
      }
    }
    join_values(values)
  }
  blame <- function(e) if (!is.null(step)) abort_closure(e, step$name, theta)
  hold <- function(w) if (!is.null(step)) hold_warning(w, step$name, theta)
  blaming(body(call_closure), blame, hold)
}

# Calling handlers keep the closure in traceback(), but do not see endless recursion. That error has
# a class of its own from R 4.2, and is a simple one before; `blame` has replaced all the others.
blaming <- function(expr, blame, hold) {
  unseen <- function(e) {
    blame(e)
    stop(e)
  }
  tryCatch(
    withCallingHandlers(expr, error = blame, warning = hold),
    stackOverflowError = unseen, simpleError = unseen
  )
}

is_ready <- function(value, step) {
  is.double(value) && !is.object(value) && length(value) == step$size &&
    (length(step$shape) == 1L || identical(dim(value), step$shape))
}

# A lone value may be a large matrix, which is not worth copying.
join_values <- function(values) {
  if (length(values) == 1L) values[[1]] else unlist(values, use.names = FALSE)
}

# Accepts the other forms that people return: integers, logicals, data frames, dropped dimensions.
conform <- function(value, step, theta) {
  given <- value
  if (is.data.frame(value) || isS4(value)) {
    value <- as.matrix(value)
  }
  if (!is_numbers(value) || !fits_shape(value, step$shape)) {
    by_row <- step$name == "g" && is.matrix(value) && nrow(value) > prod(step$shape)
    abort(
      "`%s` must return %s, but%s it returned %s.%s",
      step$name, step$meaning, at_theta(theta), describe_shape(given),
      if (by_row) " `g` has no rows: where theta meets a variable, use `moments`." else "",
      class = "kms_shape_error"
    )
  }
  as.double(value)
}

fits_shape <- function(value, shape) {
  flat <- length(shape) == 1 || (min(shape) == 1 && min(NROW(value), NCOL(value)) == 1)
  length(value) == prod(shape) && (flat || identical(dim(value), shape))
}

describe_shape <- function(x) {
  if (is.numeric(x) && is.null(dim(x))) count_of(length(x), "value") else describe(x)
}

at_theta <- function(theta) {
  if (is.null(names(theta))) "" else paste(" at", describe_theta(theta))
}

abort_closure <- function(error, name, theta, hint = "") {
  failure <- kms_condition(
    c("kms_closure_error", "kms_error", "error"),
    "`%s` failed%s: %s%s", name, at_theta(theta), conditionMessage(error), hint
  )
  failure$parent <- error
  failure$theta <- theta
  stop(failure)
}

# One call of a user's closure outside the engine, with the same treatment.
call_guarded <- function(name, expr, theta = NULL, hint = "") {
  blame <- function(e) abort_closure(e, name, theta, hint)
  blaming(expr, blame, function(w) hold_warning(w, name, theta))
}

# Offers a closure's warning to warn_once(); with none listening, the warning goes on its way.
hold_warning <- function(w, name, theta) {
  restart <- findRestart("muffleWarning", w)
  offer <- list(message = conditionMessage(w), name = name, theta = theta, restart = restart)
  signalCondition(structure(offer, class = c("kms_held_warning", "condition")))
}

# Evaluates `expr`, and gives one warning for each closure that warned. They come before an error
# too, since they often explain it.
warn_once <- function(expr) {
  held <- list()
  hold <- function(w) {
    if (is.na(w$name)) {
      return()
    }
    if (is.null(held[[w$name]])) {
      held[[w$name]] <<- list(first = w, count = 0)
    }
    held[[w$name]]$count <<- held[[w$name]]$count + 1
    if (!is.null(w$restart)) {
      invokeRestart(w$restart)
    }
  }
  release <- function(...) {
    for (closure in held) {
      raise_doubts(doubt(
        "closure_warning", closure = closure$first$name, times = count_of(closure$count, "time"),
        where = at_theta(closure$first$theta), message = closure$first$message
      ))
    }
  }
  value <- withCallingHandlers(expr, kms_held_warning = hold, kms_error = release)
  release()
  value
}
