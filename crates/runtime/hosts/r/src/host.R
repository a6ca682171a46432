# The R side of a package: its conditions, its foreign objects, and the names that its sourced code sees.
# It joins the bridge's own R code.

package <- new.env(parent = emptyenv())

set_package <- function(name) {
  package$name <- name
  registerS3method("format", "sinter_object", format_object, baseenv())
  registerS3method("print", "sinter_object", print_object, baseenv())
}

failure_condition <- function(message, kind, trace, cause) {
  names(trace) <- c("file", "line", "name")
  fields <- list(message = message, call = NULL, kind = kind, lines = list2DF(trace), parent = cause)
  structure(fields, class = c(paste0(package$name, "_error"), "sinter_error", "error", "condition"))
}

# The call to blame is that of the export, which is the one before this.
signal_new <- function(condition) {
  condition$call <- sys.call(-1L)
  stop(condition)
}

signal_again <- function(condition) {
  stop(condition)
}

print_output <- function(text) {
  cat(text)
  flush(stdout())
}

print_error <- function(text) {
  cat(text, file = stderr())
}

# An object that only another language understands. It can be handed back to this package alone.
foreign_object <- function(pointer, type) {
  structure(list(pointer = pointer, type = type, package = package), class = "sinter_object")
}

pointer_of <- function(object) {
  if (is.list(object) && identical(object$package, package)) object$pointer
}

format_object <- function(x, ...) {
  sprintf("<%s object>", x$type)
}

print_object <- function(x, ...) {
  writeLines(format_object(x))
  invisible(x)
}

# Sourced code means what a name would mean in a script of its own. So neither the user's variables nor this
# package's exports may hide what another package has under that name.
import_names <- function(code, imports) {
  hides <- function(name) !is.primitive(get0(name, baseenv())) || is_hidden(name)
  names <- setdiff(all.names(code), names(imports))
  for (name in Filter(function(name) hides(name) && !is.null(home_of(name)), names)) {
    import_name(name, imports)
  }
}

# R's compiler inlines a primitive only if nothing is in the way, so one is imported only if it must be.
is_hidden <- function(name) {
  exists(name, globalenv(), inherits = FALSE) || name %in% getNamespaceExports(package$name)
}

# The name is looked up when it is first used, by when the files have attached their packages.
import_name <- function(name, imports) {
  force(name)
  delayedAssign(name, get(name, home_of(name)), assign.env = imports)
}

home_of <- function(name) {
  places <- setdiff(search(), c(".GlobalEnv", paste0("package:", package$name)))
  Find(function(place) exists(name, place, inherits = FALSE), places)
}
