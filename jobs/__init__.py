"""Whole tasks as Python functions: what each command does, without its parsing and printing."""
