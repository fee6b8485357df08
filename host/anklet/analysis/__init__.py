"""Pure functions on arrays. Nothing here touches a file, a port or a plot."""
