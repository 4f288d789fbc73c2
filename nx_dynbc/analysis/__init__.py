"""What people do with scores: watch, compare, forecast, and fill in missing weights."""
