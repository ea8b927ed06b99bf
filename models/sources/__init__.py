"""The public recordings that the shipped models learn from, fetched from their own sources."""
