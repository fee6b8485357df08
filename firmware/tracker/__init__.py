"""The tracker: integers only, and no allocation while it samples."""
