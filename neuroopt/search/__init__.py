"""The host's part: tuning, planning, stopping and reporting."""
