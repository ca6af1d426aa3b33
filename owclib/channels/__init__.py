"""Physical models of the channels."""

from owclib.channels import indoor, photons, turbulence

__all__ = ["indoor", "photons", "turbulence"]
