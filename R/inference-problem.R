# Puts a model, its data, the targets and the options together as a job for the engine.

# Each call of `moments` on rows is costly, so its search makes fewer starts.
general_effort <- 0.4

# Returns `solve(problem)`. A doubt that another sample would remove asks for that by amend(), and
# the problem is then posed again. `...` goes to prepare_problem().
with_problem <- function(model, data, options, solve, ...) {
  heard <- identity
  repeat {
    outcome <- tryCatch(
      solve(heard(prepare_problem(model, data, options, ...))), kms_amendment = identity
    )
    if (!inherits(outcome, "kms_amendment")) {
      return(outcome)
    }
    options$amended[names(outcome$changes)] <- outcome$changes
    heard <- suppressMessages
  }
}

# Does nothing unless with_problem() is listening.
amend <- function(...) {
  signalCondition(structure(list(changes = list(...)), class = c("kms_amendment", "condition")))
}

prepare_problem <- function(model, data, options, parm = NULL, direction = NULL, target = NULL,
                            start = NULL) {
  filled <- without_empty_rows(data, options$sampling)
  options$sampling <- filled$sampling
  posed <- on_sample(check_model(model), filled$data, options)
  options <- posed$options
  amended <- options$amended
  options$sampling[names(amended$sampling)] <- amended$sampling
  model <- with_slopes(with_common_draws(posed$model, options$engine_seed))
  model$event_size <- if (is.null(amended$event_size)) model$event_size else amended$event_size
  exact <- solves_exactly(model, options, target, start)
  parameters <- names(model$lower)
  refuse_unused(options$method, c(target = !is.null(target)))
  reported <- if (isTRUE(options$tests_model)) 1 else posed$reported
  targets <- prepare_targets(parm, direction, target, parameters, reported)
  rho <- resolve_rho(options$rho, parameters)
  space <- if (exact) stand_in_space(model) else resolve_space(model)
  start <- if (!exact) start_points(start, space)
  sample <- prepare_sample(model, posed$data, space, options)
  shares <- meet_game_shares(model, posed$model$f, sample)
  model <- shares$model
  kinds <- moment_kinds(model, sample)
  refuse_unused(options$method, c(event_size = any(kinds$event_size > 0)))
  refuse_studentizing(sample, options)
  gms <- prepare_gms(options$gms, length(sample$labels))
  targets <- with_target_closures(targets, sample, space, posed$game, options)
  sample$doubts <- c(amended$doubts, sample$doubts, shares$doubt)

  job <- problem_job(model, sample, kinds, space, options, gms)
  # A target of the data is joined to the moments by their draws.
  if (length(targets$by_row) > 0 && "covariance" %in% job$spec$sample$needs) {
    job$spec$sample$needs <- I("draws")
  }
  for (regressor in names(posed$first_stages)) {
    refuse_weak_instruments(regressor, posed$first_stages[[regressor]], sample, job)
  }
  job$arrays <- c(job$arrays, list(
    directions = targets$directions, start = start, rho = if (is.numeric(rho)) rho
  ))
  job$closures <- c(job$closures, targets$closures, gms$closures)
  job$terms <- targets$terms
  problem <- list(
    job = job, space = space, sample = sample, kinds = kinds, targets = targets, options = options,
    undefined_in = if (is.null(model$moments)) "g" else "moments", model = model,
    labels = c(sample$labels, names(targets$by_row)), paper = posed$paper,
    remarks = c(empty_rows_remark(filled$count), posed$remarks, amended$events)
  )
  if (exact) linear_problem(problem) else problem
}

# A model whose moments depend on the sample becomes an ordinary one here. Returns that `model`, its
# `data` and `options`, and any `remarks` for the user, or parameters that alone are `reported`.
on_sample <- function(model, data, options) {
  if (is_union(model)) {
    abort("This takes one model at a time, not a union. Give it each of `model$models` in turn.")
  }
  if (inherits(model, "kms_game")) {
    return(game_on_markets(model, data, options))
  }
  if (inherits(model, "kms_ready")) {
    return(ready_on_sample(model, data, options))
  }
  list(model = honour_replaced_g(model), data = data, options = options)
}

# The part of a job that describes the model, its sample and the method.
problem_job <- function(model, sample, kinds, space, options, gms = list(name = "hard")) {
  form <- model_job(model, sample)
  sampling <- sample_job(sample, options)
  effort <- search_defaults$effort * if (sample$general) general_effort else 1
  list(
    spec = c(control_spec(options$control, effort), list(
      seed = options$engine_seed, model = form$spec, sample = sampling$spec,
      moments = list(
        count = length(sample$labels), equalities = I(kinds$equalities - 1L),
        dropped = I(kinds$dropped - 1L), pairs = I(c(t(kinds$pairs)) - 1L)
      ),
      method = list(
        name = options$method, level = options$level, side = options$side, gms = gms$name,
        jump = gms$jump, kappa = resolve_kappa(options$kappa, observed_units(sample)),
        rhoRule = if (is_rho_rule(options$rho)) options$rho else "auto",
        boundary = options$boundary,
        studentize = studentize_rule(options),
        precision = if (sample$fixed_draws || options$precision == "held") {
          "fixed"
        } else {
          options$precision
        }
      )
    )),
    arrays = c(space_arrays(space), form$arrays, sampling$arrays, list(
      event_size = if (any(kinds$event_size > 0)) kinds$event_size
    )),
    columns = sampling$columns, resamples = sampling$resamples,
    closures = c(form$closures, sampling$closures)
  )
}

solve_problem <- function(problem, task, theta = NULL) {
  if (problem$options$precision == "auto" && !task %in% c("intervals", "test")) {
    abort("B = \"auto\" is for kms_ci() and kms_test(). Give `B` as a number, such as 10001.")
  }
  problem$job$arrays$theta <- theta
  if (isTRUE(problem$linear)) {
    return(solve_linear(problem, task))
  }
  check_suitable(run_job(task, problem$job, problem$options$control), problem$options)
}
