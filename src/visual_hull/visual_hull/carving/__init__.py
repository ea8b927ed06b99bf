"""From simultaneous silhouettes to the voxels that they enclose."""
