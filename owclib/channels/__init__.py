"""Physical models of the channels."""

from owclib.channels import indoor, turbulence

__all__ = ["indoor", "turbulence"]
