"""Physical models of the channels."""
