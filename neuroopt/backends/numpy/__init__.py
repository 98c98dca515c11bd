"""The reference: short, slow and plain. It defines the dynamics."""
