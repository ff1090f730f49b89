"""The map and the obstacles as the search sees them, and the labels that a moving body picks up there."""
