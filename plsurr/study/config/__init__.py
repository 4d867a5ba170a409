"""What is asked: the YAML file, its settings, the grid, and the manifest that a store keeps of them."""
