# Reading an entry game's data: covariate cells, and the indicators that make up f.
# Saved games call the `game_` functions by name, so each keeps its name and arguments.

# A number with more distinct values than this is taken to be continuous. Twelve admits months.
game_max_values <- 12L

# Each cell brings four moments, and f holds a column for each.
game_max_cells <- 250L

game_data <- function(data) {
  if (!is.data.frame(data) && !(is.matrix(data) && !is.null(colnames(data)))) {
    abort("`data` must be a data frame or a matrix with column names, not %s.", describe(data))
  }
  if (nrow(data) == 0) {
    abort("`data` has no rows. It needs one for each market.")
  }
  as.data.frame(data)
}

# The name under which model.matrix() looks for a variable.
game_label <- function(expression) {
  deparse1(expression, width.cutoff = 500L)
}

# The distinct variables among `expressions`, each with the formula it came from. A formula's
# environment may hold the data, so a variable keeps only the constants and functions it names.
game_variables <- function(expressions, formulas, data) {
  names(expressions) <- vapply(expressions, game_label, "")
  first <- !duplicated(names(expressions))
  Map(function(expression, formula) {
    columns <- intersect(all.vars(expression), names(data))
    home <- if (is.null(environment(formula))) globalenv() else environment(formula)
    constants <- lapply(stats::setNames(nm = setdiff(all.vars(expression), columns)), get0, home)
    by_row <- vapply(constants, function(x) is.null(x) || NROW(x) == nrow(data), NA)
    if (length(columns) == 0 || any(by_row)) {
      abort(
        "`data` has no column `%s`. Add it, or use one of %s.",
        c(names(constants)[by_row], game_label(expression))[1], enumerate(names(data))
      )
    }
    called <- stats::setNames(nm = game_calls(expression))
    found <- lapply(called, get0, home, mode = "function")
    # Base functions are looked up afresh, as a saved copy may not run in a later R.
    functions <- found[!vapply(called, function(x) identical(found[[x]], baseenv()[[x]]), NA)]
    scope <- lapply(c(constants, functions), function(x) if (is.function(x)) detached(x) else x)
    list(expression = expression, columns = columns, scope = scope)
  }, expressions[first], formulas[first])
}

game_calls <- function(expression) {
  if (!is.call(expression)) {
    return(character())
  }
  callee <- if (is.name(expression[[1]])) as.character(expression[[1]])
  unique(c(callee, unlist(lapply(as.list(expression), game_calls))))
}

# A variable's value, as its expression gives it.
game_value <- function(variable, data) {
  for (column in setdiff(variable$columns, names(data))) {
    abort("`data` has no column `%s`, which the entry game needs.", column)
  }
  columns <- lapply(data[variable$columns], game_readable)
  for (column in names(variable$column_levels)) {
    text <- as.character(columns[[column]])
    known <- variable$column_levels[[column]]
    columns[[column]] <- factor(text, union(levels(known), text), ordered = is.ordered(known))
  }
  expression <- if (is.null(variable$fitted)) variable$expression else variable$fitted
  tryCatch(
    eval(expression, columns, list2env(variable$scope, parent = baseenv())),
    error = function(e) {
      abort(
        "`%s` cannot be computed from `data`: %s.", game_label(variable$expression),
        conditionMessage(e)
      )
    }
  )
}

# A column on which comparisons and arithmetic mean what they say.
game_readable <- function(x) {
  if (inherits(x, "haven_labelled")) {
    with_declared_missing(x)
  } else if (is.null(dim(x)) && (is.character(x) || inherits(x, c("factor", "integer64")))) {
    plain_labels(x, "A column")
  } else {
    x
  }
}

# A variable's value in each row, as a factor or a bare vector.
game_column <- function(variable, data) {
  x <- game_value(variable, data)
  if (!mode(x) %in% c("numeric", "logical", "character") || length(x) != nrow(data)) {
    abort(
      "`%s` must be one number, logical, string or factor level for each row, not %s.",
      game_label(variable$expression), describe(x)
    )
  }
  x <- plain_labels(x, sprintf("`%s`", game_label(variable$expression)))
  if (anyNA(x) || any(is.infinite(x))) {
    abort(
      "`%s` is missing or infinite in %s of `data`. Drop such rows or fill them in.",
      game_label(variable$expression), rows_phrase(which(is.na(x) | is.infinite(x)))
    )
  }
  x
}

game_covariate <- function(variable, data) {
  x <- game_column(variable, data)
  if (!is.numeric(x)) {
    return(x)
  }
  # Rounding error must not split a cell: 0.1 + 0.2 belongs with 0.3.
  values <- unique(x)
  signif(as.double(values), 14)[match(x, values)]
}

# A basis, such as poly(size, 2), is several regressors made of the same columns.
game_is_basis <- function(value) {
  is.matrix(value) && is.numeric(value) && (ncol(value) > 1 || inherits(value, c("poly", "basis")))
}

# The variables that form the cells: a basis gives way to the columns that it is made of. A term
# such as scale(x) keeps the centre and scale of these data, so that other data meet the same cells.
game_cell_variables <- function(variables, values) {
  parts <- Map(function(variable, value, name) {
    if (!game_is_basis(value)) {
      if (is.matrix(value)) {
        variable$fitted <- stats::makepredictcall(value, variable$expression)
      }
      return(stats::setNames(list(variable), name))
    }
    lapply(stats::setNames(nm = variable$columns), function(column) {
      list(expression = as.name(column), columns = column, scope = list())
    })
  }, variables, values, names(variables))
  parts <- Reduce(c, parts, variables[0])
  parts[!duplicated(names(parts))]
}

# The cells, with each basis's value in each of them.
game_regressors <- function(cells, values, cell) {
  first <- match(seq_len(nrow(cells)), cell)
  for (name in names(Filter(game_is_basis, values))) {
    x <- unclass(values[[name]])
    x <- matrix(x, nrow(x), dimnames = list(NULL, colnames(x)))
    constant <- nrow(x) == length(cell) && all(is.finite(x)) &&
      isTRUE(all.equal(x, x[first[cell], , drop = FALSE]))
    if (!constant) {
      abort("`%s` must be finite, and the same in rows that have the same covariates.", name)
    }
    cells[[name]] <- x[first, , drop = FALSE]
  }
  cells
}

# The distinct rows of the covariates, sorted with the first varying slowest.
game_cells <- function(covariates, data) {
  columns <- Map(game_discrete, lapply(covariates, game_covariate, data), names(covariates))
  first <- unique(game_match_rows(columns, columns, nrow(data), nrow(data)))
  if (length(first) > game_max_cells) {
    abort(
      "The covariates %s form %d cells, and the limit is %d. Drop some, or merge their values.",
      enumerate(names(columns)), length(first), game_max_cells
    )
  }
  first <- first[do.call(order, c(unname(lapply(columns, `[`, first)), list(first)))]
  structure(lapply(columns, `[`, first), row.names = seq_along(first), class = "data.frame")
}

game_discrete <- function(x, name) {
  x <- clean_labels(x, sprintf("The covariate `%s`", name))
  values <- unique(x)
  if (length(values) == 1) {
    abort("The covariate `%s` is %s in every row. Remove it.", name, format(values))
  }
  if (is.numeric(x) && length(values) > game_max_values) {
    abort(
      paste(
        "The covariate `%s` has %d distinct values, but the game needs discrete covariates.",
        "Discretise it, as in `I(x > median(x))` or `cut(x, 3)`, or make it a factor."
      ),
      name, length(values)
    )
  }
  if (is.character(x)) {
    return(factor(x, values[order(values, method = "radix")]))
  }
  if (is.factor(x)) droplevels(x) else x
}

# Like match(), for the n rows of one list of columns among the m rows of another.
game_match_rows <- function(columns, table, n, m) {
  row <- rep(1, n)
  table_row <- rep(1, m)
  for (j in seq_along(table)) {
    key <- row + m * as.double(match(columns[[j]], table[[j]]))
    table_key <- table_row + m * as.double(match(table[[j]], table[[j]]))
    row <- match(key, table_key)
    table_row <- match(table_key, table_key)
  }
  row
}

game_cell_labels <- function(cells) {
  if (length(cells) == 0) {
    return("all markets")
  }
  values <- lapply(cells, function(x) label_writer(x)(x))
  do.call(paste, c(unname(Map(paste0, names(cells), "=", values)), sep = ", "))
}

game_cell_of <- function(covariates, cells, data) {
  columns <- lapply(covariates, game_covariate, data)
  cell <- game_match_rows(columns, lapply(cells, game_readable), nrow(data), nrow(cells))
  unseen <- which(is.na(cell))
  if (length(unseen) > 0) {
    abort(
      "The model has no cell '%s' (%s %s of `data`). Build it from data that hold every cell.",
      game_cell_labels(lapply(columns, `[`, unseen[1])),
      ngettext(length(unseen), "row", "first of the unmatched rows"), enumerate(unseen)
    )
  }
  cell
}

# Makes f. Its environment holds these arguments alone, so a saved model carries no data.
# Saved studies hold a digest of f's code, so a change to it would refuse their folders.
game_indicators <- function(outcomes, covariates, cells) {
  force(outcomes)
  force(covariates)
  force(cells)
  function(data) {
    data <- game_data(data)
    cell <- game_cell_of(covariates, cells, data)
    first <- game_entry(outcomes[[1]], data)
    second <- game_entry(outcomes[[2]], data)
    blocks <- list(
      "(0,1) upper" = !first & second, "(0,1) lower" = -(!first & second),
      "(0,0)" = !first & !second, "(1,1)" = first & second
    )
    m <- nrow(cells)
    moments <- paste(rep(names(blocks), each = m), "|", game_cell_labels(cells))
    f <- matrix(0, nrow(data), length(moments), dimnames = list(NULL, moments))
    for (k in seq_along(blocks)) {
      f[cbind(seq_along(cell), (k - 1) * m + cell)] <- blocks[[k]]
    }
    f
  }
}
