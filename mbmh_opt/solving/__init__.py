"""Methods by name, and the variants built on them."""
