"""The HTTP API, the command line and its launcher."""
