"""What the AF detector learns from, and its network."""
