"""Isolation valves: what a crew must shut to mend a link, and where more valves would help."""
