"""The pages of days and weeks, which the view and the report both show."""
