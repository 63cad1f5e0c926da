"""The Graph class and the ways into it."""
