# Finds what a `source` declaration names. `embedded` is that of `loader.R`.

find_head <- function(name, has_file, scope) {
  if (!has_file && exists(name, baseenv()) && exists(name, scope, inherits = FALSE)) {
    call("::", quote(base), as.name(name))
  } else if (grepl("^[$@][[:alpha:].]", name)) {
    member(name)
  } else if (grepl("::|[$(]", name) && !exists(name, scope)) {
    check_export(str2lang(name))
    str2lang(name)
  } else {
    as.name(name)
  }
}

# What stands for a sourced name at the head of a call. R looks a plain name up at each call.
find_function <- function(name, has_file, arity, keywords, embedded) {
  scope <- embedded$scope
  head <- find_head(name, has_file, scope)
  if (is.language(head)) embedded$prepare(head)
  if (arity == 0L && !is.function(eval(head, scope))) {
    return(function() eval(head, scope))
  }
  if (length(keywords) > 0L) with_keywords(head, arity, keywords, scope) else head
}

# The arguments are variables in the call, since a function such as `lm` keeps its call and prints it.
with_keywords <- function(head, arity, keywords, scope) {
  variables <- paste0("x", seq_len(arity))
  symbols <- structure(lapply(variables, as.name), names = c(character(arity - length(keywords)), keywords))
  function(...) {
    values <- structure(list(...), names = variables)
    is_passed <- !nzchar(names(symbols)) | !vapply(values, is.null, NA)
    eval(as.call(c(head, symbols[is_passed])), values, scope)
  }
}

# For `$name` or `@name`, or a chain of them. It takes the object first, and calls what it finds if that is a function.
member <- function(path) {
  steps <- regmatches(path, gregexpr("[$@][^$@]+", path))[[1L]]
  function(.object, ...) {
    found <- .object
    for (step in steps) found <- take_member(found, step)
    if (is.function(found) || ...length() > 0L) found(...) else found
  }
}

# `$` alone would give NULL for a misspelled name, or the element whose name only starts so.
take_member <- function(object, step) {
  name <- substring(step, 2L)
  is_plain <- startsWith(step, "$") && !isS4(object) && !has_own_dollar(object)
  if (is_plain && !(name %in% names(object))) {
    stop("the object has no `", name, "`", suggestion(name, names(object)), call. = FALSE)
  }
  eval(call(substr(step, 1L, 1L), quote(object), name))
}

has_own_dollar <- function(object) {
  has_method <- function(class) !is.null(utils::getS3method("$", class, optional = TRUE))
  any(vapply(oldClass(object), has_method, NA))
}

# R's own error for `package::name` does not say which name is nearest.
check_export <- function(head) {
  if (!is.call(head) || !identical(head[[1L]], quote(`::`))) {
    return()
  }
  package <- as.character(head[[2L]])
  name <- as.character(head[[3L]])
  if (!nzchar(system.file(package = package))) {
    installed <- list.files(.libPaths())
    stop("there is no package called `", package, "`", suggestion(package, installed), call. = FALSE)
  }
  data <- if (package != "base") names(getNamespaceInfo(asNamespace(package), "lazydata"))
  names <- c(getNamespaceExports(package), data)
  if (!(name %in% names)) {
    stop("`", name, "` is not exported by the package `", package, "`", suggestion(name, names), call. = FALSE)
  }
}

suggestion <- function(name, names) {
  distances <- utils::adist(name, names, ignore.case = TRUE)
  if (length(names) > 0L && min(distances) <= max(2, nchar(name) %/% 3)) {
    paste0("; did you mean `", names[[which.min(distances)]], "`?")
  }
}
