"""The compiled sweep. Read `schedule` first, then `workspace` and `sweep`."""
