"""Readers of the files that are not delimited text. Each gives `Table`s, or more files."""
