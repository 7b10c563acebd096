"""Improve a best path by scores that only whole texts have. Begin with `local_search`."""
