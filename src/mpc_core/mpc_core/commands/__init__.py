"""The subcommands of `mpc`. Each module has `add_parser(subparsers)`."""
