# nolint start: object_usage_linter. It does not see the functions of the helper files.

# Whether an outline encloses each pair, by the sides that a ray from it crosses.
encloses <- function(outline, pairs) {
  crossed <- 0
  for (ring in split(outline[1:2], outline$piece)) {
    for (i in seq_len(nrow(ring))) {
      from <- c(ring[[1]][[i]], ring[[2]][[i]])
      to <- c(ring[[1]][[i %% nrow(ring) + 1]], ring[[2]][[i %% nrow(ring) + 1]])
      at <- from[[1]] + (pairs[, 2] - from[[2]]) * (to[[1]] - from[[1]]) / (to[[2]] - from[[2]])
      crossed <- crossed + ((from[[2]] > pairs[, 2]) != (to[[2]] > pairs[, 2]) & at > pairs[, 1])
    }
  }
  crossed %% 2 == 1
}

ring_areas <- function(outline) {
  unname(vapply(split(outline[1:2], outline$piece), function(ring) {
    after <- ring[c(seq_len(nrow(ring))[-1], 1), ]
    sum(ring[[1]] * after[[2]] - ring[[2]] * after[[1]]) / 2
  }, 0))
}

# Expects a region to agree with a test on a grid, except within 1% of its width of the outline.
expect_grid_region <- function(region, accepts, points = 40) {
  outline <- as.data.frame(region)
  box <- vapply(outline[1:2], range, numeric(2))
  width <- box[2, ] - box[1, ]
  grid <- grid_over(box[1, ] - width / 9, box[2, ] + width / 9, points)
  inside <- encloses(outline, grid)
  clear <- Reduce(`&`, lapply(asplit(rbind(diag(2), -diag(2)) %*% diag(width / 100), 1), \(step) {
    encloses(outline, sweep(grid, 2, step, "+")) == inside
  }))
  testthat::expect_gt(sum(inside), 0.1 * nrow(grid))
  testthat::expect_identical(apply(grid[clear, ], 1, accepts), inside[clear])
}

# Two moments with errors of given sizes and mean 0, on the diamond's space.
shape_model <- function(g, noise = 1, ...) {
  centre <- colMeans(diamond_data())[1:2]
  f <- function(data) sweep(sweep(as.matrix(data[1:2]), 2, centre), 2, noise, "*")
  diamond_model(f = f, g = g, ...)
}

# nolint end

test_that("a region is what the test accepts on a grid, and holds the estimated set", {
  resamples <- draw_resamples(200, 199)
  g <- function(x) c(diamond_slopes %*% x) / 3 + c(0, 0, 1.4, 1.4) + x[[1]]^2 / 9
  model <- diamond_model(g = g)
  read <- plain_reader(model, diamond_data(), resamples)
  soares <- function(at) {
    kept <- at$h >= -sqrt(log(200))
    c(max(at$h), if (any(kept)) upper_quantile(column_max(at$G[kept, , drop = FALSE]), 0.05) else 0)
  }
  for (method in c("kms", "cck_boot")) {
    region <- as_published(kms_region)(
      model, diamond_data(), method = method, resamples = resamples, seed = 1
    )
    accepts <- plain_accepts(read, if (method == "kms") soares else plain_cck_boot)
    expect_grid_region(region, accepts)
    expect_true(all(apply(region$theta, 1, accepts)))
    expect_true(all(encloses(region$outline, as.matrix(region$estimated_set[1:2]))))
  }
  expect_lt(max(apply(region$estimated_set[1:2], 1, function(x) abs(max(read(x)$h)))), 0.02)
})

test_that("with a third parameter, both quantities are held fixed in the calibration", {
  skip_if_not_installed("Rglpk")
  # Every moment is an equality of a linear model, so the critical value is the same everywhere.
  slopes <- rbind(c(1, 0, 1), c(0, 1, -1), c(1, 1, 2), c(1, -1, 0))
  data <- as.data.frame(scale(diamond_data()))
  g <- function(theta) c(slopes %*% theta)
  model <- kms_model(as.matrix, g, lower = rep(-3, 3), upper = 3, equalities = 1:4)
  resamples <- draw_resamples(200, 99)
  read <- plain_reader(model, data, resamples)
  third <- cbind(read(c(0, 0, 1))$h - read(numeric(3))$h)
  least <- function(x) oracle_minimax(x, third, list(rows = rbind(1, -1), limits = c(9, 9)))
  critical <- upper_quantile(apply(read(numeric(3))$G, 2, least), 0.05)
  region <- kms_region(model, data, parm = 1:2, resamples = resamples, rho = 100, seed = 1)
  expect_grid_region(region, function(pair) least(read(c(pair, 0))$h) <= critical, 20)
})

test_that("profiling's region is what its test of theta accepts", {
  arguments <- list(diamond_model(), diamond_data(50), method = "bcs", B = 99, seed = 1)
  region <- do.call(kms_region, arguments)
  ring <- region$theta
  centre <- colMeans(ring)
  for (corner in round(seq(2, nrow(ring) - 1, length.out = 6))) {
    # Across the outline, which in a notch is not away from the centre.
    along <- unname(ring[corner + 1, ] - ring[corner - 1, ]) * sign(ring_areas(region$outline))
    outward <- c(along[[2]], -along[[1]]) * sqrt(sum((ring[corner, ] - centre)^2) / sum(along^2))
    rejected <- vapply(c(-0.01, 0.02), function(share) {
      theta <- ring[corner, ] + share * outward
      do.call(kms_test, c(arguments, list(theta)))$reject
    }, NA)
    expect_identical(rejected, c(FALSE, TRUE))
  }
})

test_that("a hole, and a small piece far from the rest, have their true areas", {
  ring <- shape_model(function(x) c(1, -1) * distance_to(x, c(0, -1)) + c(-2, 1), 1e-3)
  region <- kms_region(ring, diamond_data(), method = "cck", seed = 1)
  expect_equal(sort(ring_areas(region$outline)), pi * c(-1, 4), tolerance = 0.01)
  expect_identical(region$outline$hole, ring_areas(region$outline)[region$outline$piece] < 0)
  expect_match(printed(region), "1 piece, 1 hole")

  g <- function(x) c(min(distance_to(x, c(-1, -2)) - 1, distance_to(x, c(2, 1)) - 0.02), x[[2]] - 2)
  region <- kms_region(shape_model(g, 1e-4), diamond_data(), method = "cck", seed = 1)
  expect_equal(sort(ring_areas(region$outline)) / (pi * c(0.02, 1)^2), c(1, 1), tolerance = 0.03)
  expect_length(ring_areas(region$estimated_set), 2)
})

test_that("a sliver along a diagonal is one piece, around a single best point", {
  sliver <- shape_model(function(x) c(x[[1]], x[[2]] - x[[1]]), c(1, 1e-3), equalities = 1:2)
  resamples <- draw_resamples(200, 199)
  at <- plain_reader(sliver, diamond_data(), resamples)(c(0, 0))
  se <- oracle_se(sliver, diamond_data(), sliver$f(diamond_data()), 1:200)
  region <- kms_region(sliver, diamond_data(), resamples = resamples, seed = 1)
  expected <- prod(2 * se * upper_quantile(column_max(at$G), 0.05))
  expect_equal(ring_areas(region$outline) / expected, 1, tolerance = 0.01)
  expect_lt(max(abs(region$estimated_set[1:2])), 1e-5)
})

test_that("an estimated set that is a curve is one piece", {
  model <- shape_model(function(x) c(x[[1]]^2 - 1, x[[2]] + x[[1]]^2), 3, equalities = 2)
  set <- kms_region(model, diamond_data(), method = "cck", seed = 1)$estimated_set
  expect_length(unique(set$piece), 1)
  expect_lt(max(abs(set$b + set$a^2)), 1e-4)
  expect_lt(max(diff(sort(c(-1, set$a, 1)))), 0.05)
})

test_that("a piece that other draws could let in is reported", {
  resamples <- draw_resamples(200, 199)
  model <- shape_model(function(x) c(0, -9))
  se <- oracle_se(model, diamond_data(), model$f(diamond_data()), 1:200)[[1]]
  draws <- plain_reader(model, diamond_data(), resamples)(c(0, 0))$G
  floor <- se * (upper_quantile(draws[1, ], 0.05) + 0.01)
  g <- function(x) c(min(distance_to(x, c(-1, -2)) - 1, sum((x - c(2, 1))^2) + floor), -9)
  control <- kms_control(estimate_set = FALSE)
  expect_warning(
    kms_region(shape_model(g), diamond_data(), resamples = resamples, seed = 1, control = control),
    "move the edge of the region", class = "kms_near_miss"
  )
})

test_that("the boundary and an empty region are reported, and bad requests refused", {
  region <- function(model, ...) kms_region(model, diamond_data(), ..., method = "cck", seed = 1)
  expect_warning(cut <- region(diamond_model(upper = c(0.5, 2))), class = "kms_boundary")
  expect_equal(max(cut$outline$a), 0.5)
  beside <- diamond_model(lower = c(a = 2, b = -4))
  expect_warning(none <- region(beside), "\"spur\"", class = "kms_empty")
  expect_identical(dim(as.data.frame(none)), c(0L, 4L))
  expect_match(printed(none), "empty")
  expect_refusal(plot(none), "nothing to draw")
  expect_refusal(region(diamond_model(), parm = 1), "two quantities, not for 1")
  expect_refusal(region(diamond_model(), 1, direction = c(2, 0)), "cannot vary separately")
  expect_refusal(kms_region(diamond_model(), diamond_data(), B = "auto"), "Give `B` as a number")
})

test_that("a region of format 1 prints and plots, and a newer one is refused", {
  old <- readRDS(test_path("fixtures", "region-1.rds"))
  expect_match(printed(old), "95% joint confidence region for `a` and `b`: 1 piece .* B = 201")
  expect_named(as.data.frame(old), c("a", "b", "piece", "hole"))
  withr::local_pdf(NULL)
  expect_silent(plot(old, main = "Sepals"))
  new <- kms_region(rhombus_model(), iris, B = 201, seed = 1)
  expect_identical(lapply(new[names(old)], class), lapply(old, class))
  old$version <- 99L
  for (method in list(print, plot, as.data.frame)) {
    expect_refusal(method(old), "format version 99")
  }
})
