"""Register-level drivers for the parts on the board."""
