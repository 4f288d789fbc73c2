"""The compiled engine for outbreaks."""
