"""The machine file: its models, its units and the presets."""
