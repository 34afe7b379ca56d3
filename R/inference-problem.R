# Puts a model, its data, the targets and the options together as a job for the engine.

# Each call of `moments` is costly, so its search makes fewer starts.
general_effort <- 0.4

prepare_problem <- function(model, data, options, parm = NULL, direction = NULL, target = NULL,
                            start = NULL) {
  filled <- without_empty_rows(data, options$sampling)
  data <- filled$data
  options$sampling <- filled$sampling
  game <- if (inherits(check_model(model), "kms_game")) game_on_markets(model, data, options)
  if (!is.null(game)) {
    model <- game$model
    data <- game$data
    options <- game$options
  }
  model <- with_common_draws(honour_replaced_g(model), options$engine_seed)
  parameters <- names(model$lower)
  refuse_unused(options$method, c(target = !is.null(target)))
  targets <- prepare_targets(parm, direction, target, parameters)
  rho <- resolve_rho(options$rho, parameters)
  space <- resolve_space(model)
  start <- start_points(start, space)
  sample <- prepare_sample(model, data, space, options)
  kinds <- moment_kinds(model, sample)
  refuse_unused(options$method, c(event_size = any(kinds$event_size > 0)))
  gms <- prepare_gms(options$gms, length(sample$labels))
  targets <- with_target_closures(targets, sample, space, game, options)
  sample$doubts <- c(sample$doubts, targets$doubts)
  raise_doubts(sample$doubts)

  job <- problem_job(model, sample, kinds, space, options)
  # A target of the data is joined to the moments by their draws.
  if (length(targets$by_row) > 0 && "covariance" %in% job$spec$sample$needs) {
    job$spec$sample$needs <- "draws"
  }
  job$spec$method <- c(studentize_spec(sample, options), list(
    name = options$method, level = options$level, side = options$side,
    gms = gms$name, jump = gms$jump, boundary = options$boundary, confined = options$boundary,
    autoRho = identical(rho, "auto"), joint = method_of(options)$joint
  ))
  job$arrays <- c(job$arrays, list(
    directions = targets$directions, start = start, rho = if (is.numeric(rho)) rho,
    kappa = resolve_kappa(options$kappa, observed_units(sample))
  ))
  job$closures <- c(job$closures, targets$closures, gms$closures)
  job$terms <- targets$terms
  list(
    job = job, space = space, sample = sample, kinds = kinds, targets = targets, options = options,
    undefined_in = if (is.null(model$moments)) "g" else "moments", model = model,
    labels = c(sample$labels, names(targets$by_row)),
    remarks = c(empty_rows_remark(filled$count), game$remarks)
  )
}

# The part of a job that describes the model and its sample.
problem_job <- function(model, sample, kinds, space, options) {
  form <- model_job(model, sample)
  sampling <- sample_job(sample, options)
  effort <- search_defaults$effort * if (is.null(form$closures$moments)) 1 else general_effort
  list(
    spec = c(control_spec(options$control, effort), list(
      seed = options$engine_seed, model = form$spec, sample = sampling$spec,
      moments = list(
        count = length(sample$labels), equalities = kinds$equalities - 1L,
        dropped = kinds$dropped - 1L, pairs = c(t(kinds$pairs)) - 1L
      )
    )),
    arrays = c(space, form$arrays, sampling$arrays, list(
      event_size = if (any(kinds$event_size > 0)) kinds$event_size
    )),
    columns = sampling$columns, resamples = sampling$resamples, closures = form$closures
  )
}

solve_problem <- function(problem, task, theta = NULL) {
  if (problem$options$B_auto && task != "intervals") {
    abort("B = \"auto\" is for the intervals of kms_ci(). Give `B` as a number, such as 10001.")
  }
  problem$job$arrays$theta <- theta
  result <- check_suitable(run_job(task, problem$job, problem$options$control), problem$options)
  without_target_parameters(result, problem)
}
