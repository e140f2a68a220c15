"""The parts of `burstlock batch`.

sources -> finding, pairing -> jobs -> naming, planning -> steps -> running -> task, child -> placing -> manifest
"""
