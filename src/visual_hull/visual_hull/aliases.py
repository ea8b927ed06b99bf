"""The import paths that this package had in earlier releases."""

from sentient_core.released import alias_grouped_modules

alias_grouped_modules(
    "visual_hull",
    {
        "cameras": "camera_input file_cameras rig_monitor synchroniser",
        "carving": "occupancy silhouette_repair voxel_runs",
        "people": "body_shape ghosts head segmentation signature tracking",
        "rig": "calibration calibration_files coherence coverage levelling time_offsets",
        "silhouettes": "background camera_motion empty_room floor_light foreground lighting view",
    },
)
