"""The repository by person and day: diaries, daily figures, incidents and lasting changes."""
