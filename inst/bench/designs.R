# Coverage of 95% intervals under each sampling design, and with the design left out.
#
#   Rscript designs.R [REPLICATIONS] [PROCESSES]   # by default 500 and 2
#
# Two outcomes have the means a + b and a - b, each known to within 0.25, so a lies within 0.25 of
# 0. Half of each outcome's variance is a shock that dependent rows share.

library(kms)
bench <- new.env()
for (file in c("common.R", "generated-designs.R", "generated-models.R")) {
  sys.source(system.file("bench", file, package = "kms"), bench)
}
arguments <- as.integer(commandArgs(trailingOnly = TRUE))
settings <- replace(c(reps = 500, processes = 2), seq_along(arguments), arguments)

series <- function(size, shock) {
  function(n, draw) {
    bench$generated_design(size, shock(draw(size + 50))[-(1:50)], list(blocks = "auto"))
  }
}
designs <- c(
  bench$generated_designs[c("strata", "counts", "two-way clusters", "dyads", "replicate weights")],
  list(
    "blocks, sums of 3" = bench$generated_designs$blocks,
    "blocks, sums of 12" = series(600, function(x) stats::filter(x, rep(12^-0.5, 12), sides = 1)),
    "blocks, autoregression of 0.9 in 200 rows" = series(200, function(x) {
      stats::filter(x * sqrt(0.19), 0.9, "recursive")
    })
  )
)

replication <- function(seed, name, errors) {
  set.seed(seed)
  draw <- bench$error_shapes[[errors]]
  sampled <- designs[[name]](600, draw)
  data <- sampled$columns
  y <- (sampled$shock + matrix(draw(2 * nrow(data)), ncol = 2)) / sqrt(2)
  if (name == "counts") {
    y <- floor(2 * y + runif(y)) / 2
    data$w <- tabulate(match(y %*% c(1, pi), y %*% c(1, pi)), nrow(y))
  }
  data$y <- y
  data <- data[data$w > 0, ]
  model <- kms_model(
    function(data) cbind(data$y, -data$y),
    function(theta) c(-1, -1, 1, 1) * c(sum(theta), -diff(theta)) - 0.25,
    lower = c(a = -9, b = -9), upper = 9, smooth = TRUE
  )
  covers <- function(rows) {
    control <- kms_control("direct", threads = 1, estimate_set = FALSE)
    fit <- bench$quiet_ci(
      c(list(model = model), rows), parm = 1, B = 501, seed = seed, control = control
    )
    ends <- c(-0.25, 0.25)
    covered <- (fit$intervals[[1]] <= ends & ends <= fit$intervals[[2]]) %in% TRUE
    c(covered, length(fit$doubts) > 0, diff(c(fit$intervals)))
  }
  c(
    covers(bench$sampled_rows(list(design = name, sampled = sampled), data)),
    if (errors == "normal") covers(list(data = data, weights = ~w))[1:2]
  )
}

cluster <- parallel::makeCluster(settings[["processes"]])
invisible(parallel::clusterEvalQ(cluster, library(kms)))
parallel::clusterExport(cluster, c("bench", "designs"))
table <- do.call(rbind, lapply(names(designs), function(name) {
  runs <- lapply(c("normal", "exponential"), function(errors) {
    parallel::parSapply(cluster, seq_len(settings[["reps"]]), replication, name, errors)
  })
  shares <- lapply(runs, function(x) 100 * rowMeans(x))
  lengths <- vapply(runs, function(x) stats::median(x[4, ], TRUE), 0)
  pair <- function(x) paste(sprintf("%.1f", x), collapse = ", ")
  data.frame(
    design = name, "normal errors" = pair(shares[[1]][1:2]),
    "skewed errors" = pair(shares[[2]][1:2]),
    "median length" = toString(sprintf("%.2f", lengths)),
    warned = pair(c(shares[[1]][[3]], shares[[2]][[3]])),
    "as independent rows" = pair(shares[[1]][5:6]), check.names = FALSE
  )
}))
parallel::stopCluster(cluster)
bench$print_markdown(table)
