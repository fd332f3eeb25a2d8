"""Measures fractals by counting boxes, and grows some to measure."""
