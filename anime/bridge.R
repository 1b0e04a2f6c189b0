# anime for R. Use it as:  anime <- source(reticulate::import("anime")$R_BRIDGE)$value
# Its functions take matrices, data frames and named vectors, and its tables arrive as data frames.
local({
  module <- reticulate::import("anime")
  bridge <- reticulate::import("anime.bridge", convert = FALSE)
  converting_bridge <- reticulate::import("anime.bridge")
  pandas <- reticulate::import("pandas", convert = FALSE)

  # From R to Python ------------------------------------------------------------------------------

  cells <- function(column) {
    values <- as.list(unname(if (is.factor(column)) as.character(column) else column))
    values[is.na(column)] <- list(NULL)
    values
  }

  table_to_python <- function(x) {
    has_row_names <- if (is.matrix(x)) !is.null(rownames(x)) else .row_names_info(x) > 0
    columns <- lapply(seq_len(ncol(x)), function(j) cells(x[, j, drop = TRUE]))
    if (is.matrix(x) && is.null(dimnames(x))) {
      return(bridge$frame(list(), columns, NULL)$to_numpy())
    }
    bridge$frame(as.list(colnames(x)), columns, if (has_row_names) as.list(rownames(x)))
  }

  assigned_in <- function(code) {
    if (!is.call(code)) {
      return(character())
    }
    is_assignment <- is.name(code[[1]]) && as.character(code[[1]]) %in% c("<-", "=", "for")
    own <- if (is_assignment && is.name(code[[2]])) as.character(code[[2]])
    c(own, unlist(lapply(Filter(is.call, as.list(code)), assigned_in)))
  }

  # The text of a function, followed by that of the user's own values and functions that it uses.
  source_of <- function(f, seen = new.env()) {
    text <- deparse(f)
    used <- setdiff(all.names(body(f)), c(names(formals(f)), assigned_in(body(f))))
    for (name in setdiff(used, ls(seen, all.names = TRUE))) {
      home <- environment(f)
      while (!identical(home, topenv(home)) && !exists(name, home, inherits = FALSE)) {
        home <- parent.env(home)
      }
      if (identical(topenv(home), globalenv()) && exists(name, home, inherits = FALSE)) {
        assign(name, TRUE, seen)
        value <- get(name, home)
        is_r_function <- is.function(value) && !is.object(value)
        text <- c(text, paste(name, "<-"), if (is_r_function) source_of(value, seen) else deparse(value))
      }
    }
    paste(text, collapse = "\n")
  }

  function_to_python <- function(f) {
    returning_python <- function(...) to_python(f(...), "The function's result")
    bridge$r_function(reticulate::r_to_py(returning_python, convert = TRUE), source_of(f))
  }

  list_to_python <- function(x) {
    if (is.list(x[["sweep"]])) x$sweep <- lapply(x$sweep, as.list) # One value is a list too.
    places <- if (is.null(names(x))) character(length(x)) else names(x)
    x[] <- Map(to_python, x, ifelse(places == "", "A value", places))
    x
  }

  to_python <- function(x, place) {
    if (inherits(x, "anime_function")) {
      attr(x, "python")
    } else if (inherits(x, "python.builtin.object")) {
      x
    } else if (is.function(x)) {
      function_to_python(x)
    } else if (is.matrix(x) || is.data.frame(x)) {
      table_to_python(x)
    } else if (is.list(x) && !is.object(x)) {
      list_to_python(x)
    } else if (is.numeric(x) && (length(x) > 1 || !is.null(names(x)))) {
      if (anyNA(x)) x[is.na(x)] <- NaN # reticulate would make a missing integer a large number.
      if (is.null(names(x))) x else as.list(x)
    } else if (is.atomic(x) && anyNA(x)) { # reticulate would make it TRUE, or the text "NA".
      stop(place, " is NA. Give it a value, or leave it out.", call. = FALSE)
    } else if (is.factor(x)) {
      as.character(x)
    } else {
      x
    }
  }

  # From Python to R ------------------------------------------------------------------------------

  to_frame <- function(x) {
    found <- reticulate::py_to_r(bridge$columns(x))
    columns <- lapply(found, function(column) {
      if (column$kind == "list") {
        return(I(lapply(column$values, as.character)))
      }
      values <- as.vector(unlist(column$values), column$kind)
      values[unlist(column$missing)] <- NA
      values
    })
    names(columns) <- vapply(found, function(column) column$name, "")
    data.frame(columns, check.names = FALSE, stringsAsFactors = FALSE)
  }

  to_named <- function(x) {
    table <- to_frame(pandas$DataFrame(x))
    labels <- if (ncol(table) > 1) do.call(paste, c(unname(table[-ncol(table)]), sep = ":"))
    stats::setNames(table[[ncol(table)]], labels)
  }

  to_array <- function(x) {
    values <- reticulate::py_to_r(bridge$vector(x))
    if (!is.null(values)) {
      return(replace(values, is.na(values), NA))
    }
    table <- to_frame(pandas$DataFrame(x))
    if (reticulate::py_len(reticulate::py_get_attr(x, "shape")) > 1) unname(as.matrix(table)) else table[[1]]
  }

  methods <- list(
    pandas.DataFrame = to_frame, pandas.core.frame.DataFrame = to_frame,
    pandas.Series = to_named, pandas.core.series.Series = to_named, numpy.ndarray = to_array
  )
  # reticulate finds its own methods first, so ours go under a class that comes before theirs.
  for (class in names(methods)) {
    registerS3method("py_to_r", paste0("anime.", class), methods[[class]], asNamespace("reticulate"))
  }
  reticulate::register_class_filter(function(classes) {
    is_ours <- any(startsWith(classes, "anime.")) && !"python.builtin.BaseException" %in% classes
    c(if (is_ours) "anime_object", sprintf("anime.%s", intersect(classes, names(methods))), classes)
  })

  # Functions, methods and attributes -------------------------------------------------------------

  member <- function(x, name) {
    if (inherits(x, "anime_function")) x <- attr(x, "python")
    value <- reticulate::py_get_attr(x, name)
    if (inherits(value, "python.builtin.module")) {
      return(structure(value, class = c("anime_object", class(value))))
    }
    if (!reticulate::py_has_attr(value, "__call__")) {
      return(converting_bridge$exact(value, name))
    }
    call <- function(...) do.call(converting_bridge$call, c(list(value), list_to_python(list(...))))
    structure(call, python = value, class = c("anime_function", "function"))
  }
  registerS3method("$", "anime_object", member, baseenv())
  registerS3method("$", "anime_function", member, baseenv())
  registerS3method("print", "anime_function", function(x, ...) writeLines(member(x, "__doc__")), baseenv())

  offered <- new.env()
  for (name in c(reticulate::py_to_r(reticulate::py_get_attr(module, "__all__")), "open")) {
    local({
      here <- name
      delayedAssign(here, member(module, here), assign.env = offered)
    })
  }
  offered
})
