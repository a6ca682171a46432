# The R side of calls, callbacks and errors. It sees only R's base, so sourced code cannot disturb it.

# The ways into the program, and why the calls in progress are being abandoned.
state <- new.env(parent = emptyenv())

# What adds the handler of the bridge's calls. That lasts until the top level that the bridge made for them
# ends. `withCallingHandlers` does the same, but costs several times as much as a small call.
watch <- function() {
  add <- call(".addCondHands", "condition", list(note), globalenv(), NULL, TRUE)
  as.call(list(.Internal, add))
}

native_call <- function(address) {
  as.call(list(.Call, address))
}

silencing <- quote(options(show.error.messages = FALSE))

# After an error R jumps to that top level, and runs each `on.exit` on the way.
note <- function(condition) {
  if (inherits(condition, "interrupt")) {
    leave(130L)
  } else if (inherits(condition, "error")) {
    # A failure that is only passing through has its calls already, and listing deep ones takes long.
    carrier <- carrier_of(condition)
    .Call(state$on_error, list(carrier, condition, if (is.null(carrier)) sys.calls()))
  }
}

# An exit status, or what was noted of an error without the calls that are still in progress, or NULL.
take_failure <- function(noted) {
  leaving <- state$leaving
  state$leaving <- NULL
  if (!is.null(leaving) || is.null(noted)) {
    return(leaving)
  }
  calls <- as.list(noted[[3L]])
  list(noted[[1L]], noted[[2L]], calls[seq_along(calls) >= sys.nframe()])
}

# Abandons the call in a way that no handler can stop.
leave <- function(reason) {
  state$leaving <- reason
  invokeRestart("abort")
}

quit_program <- function(save = "default", status = 0L, ...) {
  status <- as.integer(status)[1L]
  leave(if (is.na(status)) 0L else status)
}

set_entry_points <- function(on_call, on_error) {
  state$on_call <- on_call
  state$on_error <- on_error
}

callback <- function(pointer, arity, earlier = NULL) {
  force(pointer)
  force(arity)
  force(earlier)
  function(...) {
    given <- c(earlier, list(...))
    if (length(given) < arity && ...length() > 0L) {
      return(callback(pointer, arity, given))
    }
    answer <- .Call(state$on_call, pointer, given)
    if (length(answer) == 1L) answer[[1L]] else raise(answer)
  }
}

# Raises a callback's failure, whose cause is a message or what was noted further in.
raise <- function(answer) {
  if (is.null(answer)) {
    stop("out of memory")
  }
  carrier <- answer[[1L]]
  cause <- answer[[2L]]
  condition <- if (is.list(cause)) cause[[2L]] else simpleError(cause)
  if (!answer[[3L]]) {
    leave(list(carrier, condition, NULL))
  }
  attr(condition, "sinter") <- list(carrier, conditionMessage(condition))
  stop(condition)
}

# A condition whose message was changed is a new error.
carrier_of <- function(condition) {
  mark <- attr(condition, "sinter", exact = TRUE)
  if (!is.null(mark) && identical(mark[[2L]], conditionMessage(condition))) mark[[1L]]
}

# An error's message, and the lines that show its calls.
report <- function(noted) {
  condition <- noted[[2L]]
  message <- trimws(valid_text(paste(conditionMessage(condition), collapse = " ")), "right")
  lines <- call_lines(as.list(noted[[3L]]), conditionCall(condition), message)
  if (length(lines) > 20L) {
    lines <- c(lines[1:15], sprintf("and %d more calls", length(lines) - 19L), lines[length(lines) - 3:0])
  }
  c(message, paste0("  ", lines, "\n", collapse = "", recycle0 = TRUE))
}

valid_text <- function(text) {
  iconv(enc2utf8(text), "UTF-8", "UTF-8", sub = "byte")
}

machinery <- c(
  "stop", ".handleSimpleError", "withCallingHandlers", "tryCatch", "tryCatchList", "tryCatchOne", "doTryCatch",
  "withVisible", ".signalSimpleWarning", "withRestarts", "withOneRestart", "doWithOneRestart", "raise", "run_file",
  "find_head", "check_export", "take_member"
)

# Calls by these names are machinery too, unless they lie in a sourced file.
anonymous <- c("f", "h", "eval")

# Innermost first, each call once. The last call is the handler's own.
call_lines <- function(calls, blamed, message) {
  lines <- NULL
  for (position in seq_along(calls)[-length(calls)]) {
    lines <- c(call_line(calls[[position]], attr(calls[[position + 1L]], "srcref"), message), lines)
  }
  is_listed <- function(call) identical(bare(call), bare(blamed))
  if (is.call(blamed) && !any(vapply(calls, is_listed, NA))) {
    lines <- c(call_line(blamed, NULL, message), lines)
  }
  unique(lines)
}

bare <- function(call) {
  attributes(call) <- NULL
  call
}

call_line <- function(call, place, message) {
  name <- if (is.function(call[[1L]])) "h" else deparse(call[[1L]], nlines = 1L)
  file <- attr(place, "srcfile")$filename
  if (name %in% c(machinery, if (is.null(file)) anonymous)) {
    return(NULL)
  }
  text <- deparse(bare(call), width.cutoff = 80L, nlines = 2L)
  # The message is to be read, and searched for, in one place.
  if (length(text) > 1L || nchar(text, "bytes") > 80L || grepl(message, text, fixed = TRUE)) {
    text <- paste0(name, "(...)")
  }
  valid_text(if (is.null(file)) paste("in", text) else sprintf("at %s:%d in %s", file, place[[1L]], text))
}

# Words for an object that does not fit its type.
describe <- function(object) {
  if (is.null(object)) {
    "NULL"
  } else if (is.function(object)) {
    "a function"
  } else if (length(dim(object)) > 1L) {
    if (is.data.frame(object)) "a data frame" else "a matrix"
  } else if (is.atomic(object) && length(object) == 1L) {
    describe_atom(unname(object))
  } else if (is.atomic(object) || is.list(object)) {
    kind <- if (is.list(object)) "list" else paste(class(object)[[1L]], "vector")
    sprintf("%s %s of length %.0f", if (is.null(names(object))) "an unnamed" else "a named", kind, length(object))
  } else {
    paste("an object of class", class(object)[[1L]])
  }
}

describe_atom <- function(atom) {
  if (is.na(atom) && !identical(atom, NaN)) {
    "NA"
  } else if (is.character(atom) || is.factor(atom)) {
    encodeString(strtrim(valid_text(as.character(atom)), 60L), quote = "\"")
  } else if (is_past_exact(atom)) {
    paste0(format(atom, digits = 17L), ", which is past the whole numbers that a double holds exactly")
  } else {
    format(atom, digits = 16L, scientific = 20L)
  }
}

is_past_exact <- function(atom) {
  is.double(atom) && !is.object(atom) && is.finite(atom) && abs(atom) > 2^53
}

# The fields that an environment or an S4 object has, or NULL for anything else.
fields_of <- function(object, names) {
  if (is.environment(object)) {
    object <- as.environment(object)
    mget(Filter(function(name) exists(name, object, inherits = FALSE), names), object)
  } else if (isS4(object)) {
    attributes(object)
  }
}

with_gaps <- function(values, is_present) {
  values[ifelse(is_present, cumsum(is_present), NA_integer_)]
}

shape_of <- function(value) {
  if (is.array(value)) as.double(dim(value))
}

load_bit64 <- function() {
  if (!requireNamespace("bit64", quietly = TRUE)) {
    stop("R needs its package bit64 for I64 and U64: install it (`apt install r-cran-bit64` on Debian)", call. = FALSE)
  }
  "integer64"
}
