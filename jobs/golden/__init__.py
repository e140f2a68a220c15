"""Golden frames: approved frames in a folder, and the comparison of other frames with them.

`storing.store_golden` and `comparing.compare` are the two jobs. docs/compare.md describes the folder and the checks.
"""
