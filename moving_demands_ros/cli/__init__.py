"""The `moving-demands` command, one module a subcommand."""
