"""Finding, talking to and syncing trackers."""
