"""One thin module per command: printing, progress and exit codes."""
