"""What the rhythm classifier learns from, and its network."""
