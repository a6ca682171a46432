# Data frames and their columns, taken apart for the program and put together for R.

# The name of a column that labels the rows, as in `columns.rs`.
labels_name <- "rowname"

frame_of <- function(columns, rows, labels = NULL) {
  row_names <- if (is.null(labels)) .set_row_names(as.integer(rows)) else labels
  structure(columns, class = "data.frame", row.names = row_names)
}

# The number of rows, the names, the columns, and whether the first of those has the names of the rows.
# It is NULL for what is no data frame, named list, list of rows, or table of Arrow's.
columns_of <- function(value) {
  value <- as_columns(value)
  if (!is.list(value)) {
    return(NULL)
  }
  columns <- lapply(value, without_parts)
  rows <- if (is.data.frame(value)) nrow(value) else max(0L, vapply(columns, NROW, 0))
  labels <- labels_of(value)
  if (!is.null(labels)) {
    name <- if (labels_name %in% names(columns)) paste0(".", labels_name) else labels_name
    columns <- c(structure(list(labels), names = name), columns)
  }
  list(rows, as.character(names(columns)), columns, !is.null(labels))
}

as_columns <- function(value) {
  if (inherits(value, "ArrowTabular") || is.matrix(value) && !is.null(colnames(value))) {
    as.data.frame(value)
  } else if (is.list(value) && length(value) > 0L && is.null(names(value))) {
    transposed(value)
  } else {
    value
  }
}

# A `POSIXlt` is a list of years, months and so on.
without_parts <- function(value) {
  if (inherits(value, "POSIXlt")) as.POSIXct(value) else value
}

# The columns of a list of rows, or NULL if it is not that.
transposed <- function(rows) {
  is_row <- function(row) is.list(row) && !is.null(names(row))
  if (!all(vapply(rows, is_row, NA))) {
    return(NULL)
  }
  column <- function(name) {
    cells <- lapply(rows, `[[`, name)
    is_present <- !vapply(cells, is.null, NA)
    is_simple <- all(lengths(cells[is_present]) == 1L) && are_alike(cells[is_present])
    if (is_simple) joined(cells[is_present])[match(seq_along(cells), which(is_present))] else cells
  }
  sapply(unique(unlist(lapply(rows, names))), column, simplify = FALSE)
}

# Names that only count the rows are left out, as are those that R makes up for a row that is taken twice.
labels_of <- function(frame) {
  labels <- if (is.data.frame(frame)) .row_names_info(frame, 0L)
  if (!is.character(labels) || identical(labels, as.character(seq_along(labels)))) {
    return(NULL)
  }
  is_made_up <- identical(labels, make.unique(sub("^([0-9]+)[.][0-9]+$", "\\1", labels)))
  if (is_made_up && all(grepl("^[0-9.]+$", labels)) && any(grepl(".", labels, fixed = TRUE))) NULL else labels
}

# A vector or a list with one element for each row, also if the column is a matrix or a data frame.
cells_of <- function(column) {
  if (is.data.frame(column)) {
    parts <- lapply(column, function(part) cells_of(without_parts(part)))
    lapply(seq_len(nrow(column)), function(row) lapply(parts, `[[`, row))
  } else if (length(dim(column)) < 2L) {
    column
  } else if (is.matrix(column) && ncol(column) == 1L) {
    unname(column[, 1L])
  } else {
    rows_of(column)
  }
}

rows_of <- function(array) {
  others <- rep(list(TRUE), length(dim(array)) - 1L)
  row <- function(position) {
    cells <- unname(do.call(`[`, c(list(array, position), others)))
    if (length(others) > 1L) {
      return(structure(cells, dim = dim(array)[-1L]))
    }
    lapply(seq_along(cells), function(each) cells[[each]])
  }
  lapply(seq_len(dim(array)[[1L]]), row)
}

# What a `Dynamic` holds of a data frame, a matrix or a time in parts.
as_data <- function(value) {
  if (is.data.frame(value)) {
    columns_of(value)[[3L]]
  } else if (inherits(value, "POSIXlt")) {
    as.POSIXct(value)
  } else {
    rows_of(value)
  }
}

# How a column that no type declares is built: its form, its values, and a size for each row or for all.
structure_of <- function(column) {
  column <- without_parts(column)
  if (is.data.frame(column)) {
    return(list("frame", as.list(column), nrow(column)))
  }
  if (is.matrix(column)) {
    return(list("matrix", structure(t(column), dim = NULL), ncol(column)))
  }
  if (!is.list(column) || length(dim(column)) > 2L) {
    return(list("vector", cells_of(column), NULL))
  }
  cells <- lapply(unname(unclass(column)), without_parts)
  is_present <- !vapply(cells, is.null, NA)
  if (!are_alike(cells[is_present])) {
    return(list("vector", cells, NULL))
  }
  list("lists", joined(cells[is_present]), ifelse(is_present, vapply(cells, NROW, 0), NA_real_))
}

# Whether these are vectors, or data frames, that can be joined into one and split again without a change.
are_alike <- function(cells) {
  kind <- function(cell) {
    if (is.data.frame(cell) && is.null(labels_of(cell)) && length(cell) > 0L) {
      list(class(cell), lapply(cell, kind))
    } else if (is.atomic(cell) && is.null(names(cell)) && is.null(dim(cell))) {
      list(typeof(cell), attributes(cell))
    } else {
      "other"
    }
  }
  kinds <- unique(lapply(cells, kind))
  length(kinds) == 1L && !identical(kinds[[1L]], "other")
}

joined <- function(cells) {
  if (is.data.frame(cells[[1L]])) {
    return(do.call(rbind, cells))
  }
  values <- unlist(lapply(cells, unclass))
  attributes(values) <- attributes(cells[[1L]])
  values
}

# A list with so many of the values in each element. A size of NA gives NULL.
split_cells <- function(values, sizes) {
  starts <- cumsum(c(0, ifelse(is.na(sizes), 0, sizes)))
  part <- function(row) {
    if (is.na(sizes[[row]])) {
      return(NULL)
    }
    positions <- starts[[row]] + seq_len(sizes[[row]])
    if (is.data.frame(values)) `row.names<-`(values[positions, , drop = FALSE], NULL) else values[positions]
  }
  lapply(seq_along(sizes), part)
}

matrix_of <- function(values, columns) {
  t(structure(values, dim = c(columns, length(values) / columns)))
}

# Arrow may list a level twice, or have a null among them.
factor_of <- function(codes, names, is_ordered) {
  levels <- unique(names[!is.na(names)])
  structure(match(names, levels)[codes], levels = levels, class = c(if (is_ordered) "ordered", "factor"))
}

time_of_day <- function(seconds) .difftime(seconds, "secs", c("hms", "difftime"))

has_bit64 <- function() requireNamespace("bit64", quietly = TRUE)
