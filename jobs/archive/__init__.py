"""A batch: many captures decoded into one output folder, with a manifest of what was made from what.

`batches` has the public functions, and `results` what they return. A batch goes through these modules in turn:

    job_lists -> finding, pairing     which captures there are, each with its settings and its sidecar files
    naming -> planning                what each video is called, and whether it has to be decoded
    running -> executors -> task      each capture is decoded in a process of its own, in its job directory
    running -> summaries              the files are committed, and the manifest, the CSV and the index are written

`safeguards` decides whether an earlier decode may be replaced, and `state_directory` holds the unfinished work.
"""
