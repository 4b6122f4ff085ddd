"""The networks with one hidden layer: the beat labeller, and the second stages for AF."""
