"""The nodes that follow whichever systems run: the repository and the views."""
