"""Compiled kernels: overlap, assignment, Kalman filter, camera motion, correlation filters."""
