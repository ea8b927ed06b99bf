"""The import paths that this package had in earlier releases."""

from sentient_core.released import alias_grouped_modules, alias_modules

alias_grouped_modules(
    "sentient_core",
    {
        "devices": "capture images imu_driver imu_messages line_device line_format links sources",
        "files": "model_file outputs plain_json spreadsheet yaml_file",
        "live": "diagnostics network node process subscription",
        "protocols": "glasses packet_header tracks transcript_messages transcripts",
        "signals": "checks clock faults resampling watermark",
    },
)
alias_modules(
    "sentient_core",
    {"tables": "sentient_bags.tables", "tables.rows": "sentient_core.files.rows"},
)
