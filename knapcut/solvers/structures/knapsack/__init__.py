"""Linear, diagonal conic and concave rows, which all have the form a.x + g(c.x) <= b."""
