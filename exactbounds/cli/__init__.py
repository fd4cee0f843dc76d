"""The command line: presentation only, one module per command."""
