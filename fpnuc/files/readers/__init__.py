"""One module a format. Each has `open_file(path, options) -> Source`, and is imported when met."""
