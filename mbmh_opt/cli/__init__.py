"""The mbmh command: one thin module for each subcommand."""
