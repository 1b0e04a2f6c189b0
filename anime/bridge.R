# anime for R. Use it as:  anime <- source(reticulate::import("anime")$R_BRIDGE)$value
# Its functions take matrices, data frames and named vectors, and its tables arrive as data frames.
local({
  module <- reticulate::import("anime")
  bridge <- reticulate::import("anime.bridge", convert = FALSE)
  pandas <- reticulate::import("pandas", convert = FALSE)

  cells <- function(column) {
    values <- as.list(unname(if (is.factor(column)) as.character(column) else column))
    values[is.na(column)] <- list(NULL)
    values
  }

  to_python <- function(x) {
    if (is.matrix(x) || is.data.frame(x)) {
      has_row_names <- if (is.matrix(x)) !is.null(rownames(x)) else .row_names_info(x) > 0
      columns <- lapply(seq_len(ncol(x)), function(j) cells(x[, j, drop = TRUE]))
      if (is.matrix(x) && is.null(dimnames(x))) {
        return(bridge$frame(list(), columns, NULL)$to_numpy())
      }
      bridge$frame(as.list(colnames(x)), columns, if (has_row_names) as.list(rownames(x)))
    } else if (is.list(x) && !is.object(x)) {
      if (is.list(x[["sweep"]])) x$sweep <- lapply(x$sweep, as.list) # One value is a list too.
      lapply(x, to_python)
    } else if (is.factor(x)) {
      as.character(x)
    } else if (is.numeric(x) && !is.null(names(x))) {
      as.list(x)
    } else {
      x
    }
  }

  to_frame <- function(x) {
    found <- reticulate::py_to_r(bridge$columns(x))
    columns <- lapply(found, function(column) {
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
    c(sprintf("anime.%s", intersect(classes, names(methods))), classes)
  })

  offered <- new.env()
  for (name in c(reticulate::py_to_r(reticulate::py_get_attr(module, "__all__")), "open")) {
    local({
      here <- name
      delayedAssign(here, {
        member <- module[[here]]
        if (is.function(member)) function(...) do.call(member, lapply(list(...), to_python)) else member
      }, assign.env = offered)
    })
  }
  offered
})
