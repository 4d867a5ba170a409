"""From one data set to a labelled result."""
