"""Transit timetables in the GTFS format."""
