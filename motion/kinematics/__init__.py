"""From an axis's position to its motors' positions, and back."""
