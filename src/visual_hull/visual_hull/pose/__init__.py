"""A pretrained person model: its weights, its networks, and the people whom it follows."""
