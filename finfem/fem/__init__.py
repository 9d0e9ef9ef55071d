"""Finite elements: cutoff, guided modes, fields and circuits."""
