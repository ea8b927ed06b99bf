"""From one camera's image to each pixel's probability of foreground."""
