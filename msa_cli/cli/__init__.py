"""The command line. Each subcommand has a thin module that calls a workflow."""
