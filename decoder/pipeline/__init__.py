"""The stage protocol, the list of stages, and the runner that drives any such list."""
