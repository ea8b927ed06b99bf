"""What users call: the Python API and the command line."""

__version__ = "0.1.0"
