"""Labels from annotation tools, and whether labels fit their recording."""
