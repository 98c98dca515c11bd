"""The paper's random costs at its own sizes, where a list of terms would be too slow and too large."""
