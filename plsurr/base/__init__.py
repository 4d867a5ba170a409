"""What every other part builds on: ranges, random streams, registries, batches and checked input."""
