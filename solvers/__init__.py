"""Location and routing: arrays in, frozen dataclasses out."""
