"""The one path from a snapshot to a checked plan."""
