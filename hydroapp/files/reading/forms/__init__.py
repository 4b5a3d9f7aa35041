"""Private. The kinds of file: each module gives rows of cells, or the files inside an archive."""
