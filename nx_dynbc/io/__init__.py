"""Files and tables in, a TemporalGraph out."""
