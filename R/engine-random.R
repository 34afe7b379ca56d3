# Evaluates `expr` under a seed, leaving the caller's random stream as it was. The generator is
# fixed too, so that a seed means one thing everywhere. With no seed, the caller's stream is used.
with_seed <- function(seed, expr) {
  if (is.null(seed)) {
    return(expr)
  }
  seed <- check_whole(seed, "seed", -.Machine$integer.max)
  saved <- globalenv()$.Random.seed
  kinds <- RNGkind()
  on.exit(if (is.null(saved)) {
    suppressWarnings(do.call(RNGkind, as.list(kinds)))
    rm(".Random.seed", envir = globalenv())
  } else {
    assign(".Random.seed", saved, envir = globalenv())
    # R takes the kind of generator from the restored seed only when it next looks at it.
    RNGkind()
  })
  set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
  expr
}

# The one number from which the engine derives all of its streams, as text with every digit.
engine_seed <- function() {
  sprintf("%.0f", sum(floor(stats::runif(2) * 2^26) * c(2^26, 1)))
}

# Arguments that draw random numbers must draw them from the caller's stream, before a seed is set.
force_all <- function(...) {
  invisible(list(...))
}

# Gives a model's closures the same random numbers at every call. Those of theta share a stream, and
# each closure of the data has another, so that their draws are independent.
with_common_draws <- function(model, engine_seed) {
  streams <- c(
    g = 0, grad = 0, moments = 0, f = 1, first_stage = 2, instruments = 3, sd = 4, target = 5
  )
  for (name in names(streams)[vapply(model[names(streams)], is.function, NA)]) {
    seed <- (as.double(engine_seed) + streams[[name]]) %% .Machine$integer.max
    model[[name]] <- from_state(model[[name]], with_seed(seed, globalenv()$.Random.seed))
  }
  model
}

fresh_draws <- list2env(list(wanted = FALSE))

# Lets the closures draw from another seed. On a resample they must, or what they draw for each row
# would be the same in all of them, and its noise left out.
with_fresh_draws <- function(seed, expr) {
  fresh_draws$wanted <- TRUE
  on.exit(fresh_draws$wanted <- FALSE)
  with_seed(seed, expr)
}

from_state <- function(fun, state) {
  force_all(fun, state)
  function(...) {
    if (fresh_draws$wanted) {
      return(fun(...))
    }
    home <- globalenv()
    saved <- home$.Random.seed
    home$.Random.seed <- state
    on.exit(home$.Random.seed <- if (is.null(saved)) state else saved)
    fun(...)
  }
}
