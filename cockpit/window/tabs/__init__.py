"""The tabs of the side panel. Each is a function that draws itself down a column."""
