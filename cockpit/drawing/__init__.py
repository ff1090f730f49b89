"""Draws maps, cars and paths on any surface: the window's, a picture's or a video's."""
