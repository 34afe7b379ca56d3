# docs/ holds sources, so the site goes elsewhere. pkgdown/assets/docs forwards the README's links to
# the articles that are made from those sources.
destination: .build/site

template:
  bootstrap: 5

# The sidebar and the dates would ask CRAN about the package, which needs a network.
home:
  sidebar: false

news:
  cran_dates: false

reference:
  - title: The bounds that papers report
    contents: [kms_lee, kms_manski, kms_iv, kms_interval_regression, kms_event_study, kms_between,
      kms_union, kms_breakdown]
  - title: Write a model
    contents: [kms_model, kms_instruments, kms_game, predict.kms_game, kms_entry_game,
      kms_estimates, kms_sampling, kms_check]
  - title: Intervals, tests and regions
    contents: [kms_ci, kms_test, kms_region, kms_points, kms_bounds, kms_critical_value,
      kms_control, kms_recover]
  - title: Read and report the results
    contents: [summary.kms_ci, plot.kms_ci, kms_table, kms_fit, kms_warnings]
  - title: Study coverage
    contents: [kms_design, kms_simulate, summary.kms_simulation, plot.kms_simulation]
  - title: The optimiser alone
    contents: [kms_eam]
  - title: Limits and Java
    contents: [kms-package]

articles:
  - title: Using kms
    navbar: ~
    contents:
      - bounds
      - event-study
      - kms
      - conditional-moments
      - general-models
      - samples
      - entry-game
      - linear
      - several-firms
      - simulated-game
      - choosing-a-method
      - simulation
      - matlab
  - title: How it works
    navbar: How it works
    contents:
      - articles/method
      - articles/sampling
      - articles/tests
      - articles/games
      - articles/linear-models
      - articles/validation
      - articles/performance
      - articles/architecture
      - articles/solvers
