"""A software decoder of analogue television.

`burstlock.decoder` turns samples into frames, `burstlock.profiles` makes it behave as a television chip, and
`burstlock.jobs` does whole tasks as the command does.
"""

__version__ = "0.1.0"
