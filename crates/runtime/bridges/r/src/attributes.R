# The attributes of a column, which Arrow has no place for but its metadata.

have_same_attributes <- function(left, right) {
  own <- function(value) {
    all <- attributes(value)
    all[sort(setdiff(as.character(names(all)), "names"))]
  }
  length(own(left)) + length(own(right)) == 0L || identical(own(left), own(right))
}

# The classes that a column's Arrow type says.
standard_classes <- list(
  "Date", c("POSIXct", "POSIXt"), "difftime", c("hms", "difftime"), "factor", c("ordered", "factor")
)

# What R knows of a column beyond its Arrow type, as lists and texts, or NULL if that is nothing.
# R's own serialization is not used, since reading that from a file can run code.
notes_of <- function(column) {
  if (inherits(column, "POSIXlt")) {
    return(NULL)
  }
  own <- as.list(attributes(column))
  is_said <- c(
    names = TRUE, row.names = TRUE, dim = TRUE, dimnames = TRUE, levels = is.factor(column),
    class = list(own$class) %in% standard_classes,
    units = identical(own$units, "secs") && inherits(column, "difftime"),
    tzone = isTRUE(grepl("^(UTC|[A-Za-z]+/.+)$", own$tzone))
  )
  own <- own[!names(own) %in% names(which(is_said))]
  if (is.matrix(column) && !is.null(colnames(column))) {
    own$dimnames <- list(NULL, colnames(column))
  }
  # A class would not work without the rest.
  if (!is_plain(own)) {
    own <- list()
  }
  form <- if (is.data.frame(column)) "frame" else if (is.matrix(column)) "matrix" else class(column)[[1L]]
  if (length(own) > 0L || form %in% c("frame", "matrix", "raw")) {
    list(form = form, type = typeof(column), attributes = lapply(own, encode))
  }
}

is_plain <- function(value) {
  is_simple <- typeof(value) %in% c("NULL", "logical", "integer", "double", "character")
  (is_simple || typeof(value) == "list" && all(vapply(unclass(value), is_plain, NA))) &&
    all(vapply(attributes(value), is_plain, NA))
}

encode <- function(value) {
  bare <- unname(unclass(value))
  values <- switch(typeof(bare),
    list = lapply(bare, encode),
    double = sprintf("%.17g", bare),
    as.character(bare)
  )
  list(type = typeof(value), values = as.list(values), attributes = lapply(attributes(value), encode))
}

decode <- function(encoded) {
  if (encoded$type == "NULL") {
    return(NULL)
  }
  text <- function(each) if (is.null(each)) NA_character_ else each
  value <- if (encoded$type == "list") {
    lapply(encoded$values, decode)
  } else {
    suppressWarnings(as.vector(vapply(encoded$values, text, ""), encoded$type))
  }
  attributes(value) <- lapply(encoded$attributes, decode)
  value
}

# The column stays as it is if the notes no longer fit it, as when rows of another table were added.
with_notes <- function(column, notes) {
  noted <- function() {
    own <- lapply(notes$attributes, decode)
    if (inherits(column, "difftime") && !is.null(own$units)) {
      units(column) <- own$units
    }
    if (notes$type %in% c("integer", "raw") && typeof(column) != notes$type) {
      narrow <- as.vector(unclass(column), notes$type)
      stopifnot(identical(as.double(narrow), as.double(unclass(column))))
      storage.mode(column) <- notes$type
    }
    stopifnot(typeof(column) == notes$type)
    attributes(column)[names(own)] <- own
    column
  }
  tryCatch(noted(), error = function(error) column, warning = function(warning) column)
}
