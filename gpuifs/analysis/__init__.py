"""What can be known about a system without drawing it: contraction, bounds, framing, dimensions."""
