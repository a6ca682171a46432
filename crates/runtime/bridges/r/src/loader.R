# Prepares R for sourced code, and runs the embedded files.

# The files, the one that is being run, their environment, R's own `source`, and what readies code to run.
embedded <- new.env(parent = emptyenv())
embedded$source <- source

# Readies an R that the bridge has started, and gives its temporary folder.
take_over <- function(quit_program, preload) {
  # There is no prompt for warnings to wait for.
  options(warn = 1L, keep.parse.data = FALSE, showErrorCalls = FALSE)
  for (locale in c("C.UTF-8", "en_US.UTF-8")) {
    if (!l10n_info()[["UTF-8"]]) suppressWarnings(Sys.setlocale("LC_CTYPE", locale))
  }
  replace_in_base("dyn.load", with_library_path(dyn.load, preload))
  replace_in_base("q", quit_program)
  replace_in_base("quit", quit_program)
  tempdir()
}

# An executable's files run as a script's would.
use_global_scope <- function() {
  replace_in_base("source", source_embedded)
  embedded$scope <- globalenv()
}

# A library's files define nothing in the global environment, which is not theirs.
use_own_scope <- function(quit_program) {
  replacements <- list(source = source_embedded, q = quit_program, quit = quit_program)
  embedded$scope <- new.env(parent = list2env(replacements, parent = globalenv()))
}

set_files <- function(files) {
  embedded$files <- files
}

# A host replaces this if its user's own names could hide those that the code means.
import_names <- function(code, imports) NULL

embedded$prepare <- function(code) import_names(code, parent.env(embedded$scope))

# R looks for an S3 method in the global environment, but in no library's own.
register_methods <- function() {
  scope <- embedded$scope
  names <- if (identical(scope, globalenv())) character() else ls(scope)
  for (name in Filter(function(name) is.function(scope[[name]]), names)) {
    for (dot in setdiff(gregexpr(".", name, fixed = TRUE)[[1L]], c(-1L, nchar(name)))) {
      generic <- substr(name, 1L, dot - 1L)
      if (exists(generic, scope, mode = "function")) {
        try(registerS3method(generic, substring(name, dot + 1L), scope[[name]], scope), silent = TRUE)
      }
    }
  }
}

replace_in_base <- function(name, value) {
  unlockBinding(name, baseenv())
  assign(name, value, baseenv())
  lockBinding(name, baseenv())
}

# R's launcher would have told the system where a package's own libraries are. `library.rs` does that here.
with_library_path <- function(load, preload) {
  force(load)
  force(preload)
  function(x, ...) {
    .Call(preload, normalizePath(x, mustWork = FALSE))
    on.exit(.Call(preload, NULL))
    load(x, ...)
  }
}

run_file <- function(number, scope = embedded$scope) {
  file <- embedded$files[[number]]
  outer <- embedded$running
  on.exit(embedded$running <- outer)
  embedded$running <- file
  lines <- strsplit(file$text, "\n", fixed = TRUE)[[1L]]
  code <- parse(text = lines, srcfile = srcfilecopy(file$path, lines), keep.source = TRUE, encoding = "UTF-8")
  embedded$prepare(code)
  result <- withVisible(eval(code, scope))
  # The file may have attached more packages.
  embedded$prepare(code)
  invisible(result)
}

# A path that was embedded means that file; the one that is being run has the first say.
source_embedded <- function(file, local = FALSE, ...) {
  scope <- if (isTRUE(local)) parent.frame() else if (isFALSE(local)) embedded$scope else local
  known <- c(embedded$running$sources, unlist(lapply(embedded$files, `[[`, "sources")))
  if (!missing(file) && is.character(file) && isTRUE(file %in% names(known))) {
    run_file(known[[file]], scope)
  } else {
    embedded$source(file, scope, ...)
  }
}
