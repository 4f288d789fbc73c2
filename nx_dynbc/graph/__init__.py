"""The TemporalGraph: sorted columns of events, a node index and one clock."""
