"""What a store says: summary, status, replay, export and sample size."""
