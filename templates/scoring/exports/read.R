{% autoescape off %}# Reads the files beside it into data frames: {{ tables|join:", " }} and codebook.
# Run source("read.R") in their folder, or source("path/to/read.R", chdir = TRUE). It needs no package.
# Each column carries its description as the attribute "label"; codebook$codes names the items' codes.

# The size of each file as it was exported. read.csv would take a file that was cut short for a whole one.
qolect_bytes <- c({% for name, size in sizes.items %}{{ name }} = {{ size|stringformat:"d" }}{% if not forloop.last %}, {% endif %}{% endfor %})

read_qolect_text <- function(name) {
  file <- paste0(name, ".csv")
  if (isTRUE(file.size(file) < qolect_bytes[[name]])) {
    stop(file, " is shorter than when it was exported. Unpack the zip again.", call. = FALSE)
  }
  data <- read.csv(
    file,
    colClasses = "character", na.strings = "", check.names = FALSE, encoding = "UTF-8"
  )
  # Text that a spreadsheet would run as a formula was written with an apostrophe before it.
  data[] <- lapply(data, function(text) {
    guarded <- grepl("^'+([\t\r\n]|\\s*[-=+@])", text, perl = TRUE) & !grepl("^'+-[0-9]+(\\.[0-9]+)?$", text)
    text[guarded] <- substring(text[guarded], 2)
    text
  })
  data
}

codebook <- read_qolect_text("codebook")
codebook[c("minimum", "maximum")] <- lapply(codebook[c("minimum", "maximum")], as.numeric)

# In the study's own order, so that the first arm and the first visit are the reference levels.
qolect_levels <- list({% for name, values in levels.items %}
  {{ name }} = c({{ values }}){% if not forloop.last %},{% endif %}{% endfor %}
)

read_qolect <- function(name) {
  data <- read_qolect_text(name)
  book <- codebook[grepl(name, codebook$tables, fixed = TRUE), ]
  for (i in seq_len(nrow(book))) {
    column <- book$column[i]
    text <- data[[column]]
    levels <- qolect_levels[[column]]
    values <- switch(book$type[i],
      integer = if (any(abs(as.numeric(text)) > .Machine$integer.max, na.rm = TRUE)) as.numeric(text) else as.integer(text),
      number = as.numeric(text),
      date = as.Date(text, format = "%Y-%m-%d"),
      time = as.POSIXct(text, format = "%Y-%m-%dT%H:%M:%S+00:00", tz = "UTC"),
      text = if (is.null(levels)) text else factor(text, levels = union(levels, text[!is.na(text)]))
    )
    attr(values, "label") <- book$label[i]
    data[[column]] <- values
  }
  data
}
{% for name in tables %}
{{ name }} <- read_qolect("{{ name }}"){% endfor %}{% endautoescape %}
