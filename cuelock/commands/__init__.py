"""One file a command. Heavy modules are imported inside the command, so that `--help` is quick."""
