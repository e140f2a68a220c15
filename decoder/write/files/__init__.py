"""How every file of the project is written safely.

A file is made under a temporary name, and `output.commit` gives it its own name when it is whole. One file needs only
`output.finished_file`. Several files, or work that a later run takes up, are made in a locked `WorkFolder`.
"""
