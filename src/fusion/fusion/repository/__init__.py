"""The repository: movements, alarms and gaps in one SQLite file."""
