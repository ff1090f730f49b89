"""What lies around and over the map: bars, the side panel, notices and dialogs."""
