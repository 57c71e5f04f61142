"""The command line: a module for each subcommand, each with `add_parser(subparsers)`."""

# In the order of `gtoc5 --help`. A subcommand's module has its name, with "_" for "-".
COMMANDS = (
    "solve",
    "optimise",
    "carry",
    "reach",
    "trade",
    "sweep",
    "outages",
    "replan",
    "nearby",
    "porkchop",
    "verify",
    "export",
    "catalogue",
    "fetch",
    "launch",
    "self-flyby",
    "chemical",
    "low-thrust",
    "prepare",
)
