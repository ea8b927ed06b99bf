"""What each command does. `cli` imports one only when it runs, to keep `--help` quick."""
