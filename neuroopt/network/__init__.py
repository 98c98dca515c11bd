"""The integer network and the rules that every back end follows."""
