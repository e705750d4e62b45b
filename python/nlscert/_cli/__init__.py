"""The command `nlscert`. Each subcommand has a module with `add_arguments` and `execute`."""
