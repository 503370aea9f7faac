"""The `motiond` command: one module for each subcommand."""
