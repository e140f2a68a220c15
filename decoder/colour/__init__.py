"""Burst lock, standard recognition, Y/C separation and demodulation."""
