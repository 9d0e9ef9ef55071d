"""Lays a design on the `tlm` engine, and corrects and extrapolates what the lattices give."""
