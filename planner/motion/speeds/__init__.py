"""When and how fast: speed profiles along one path."""
