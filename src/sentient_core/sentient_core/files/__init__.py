"""The small files that every package reads or writes: models, YAML and tables of words."""
