"""Parameter studies and reports for frvms."""
