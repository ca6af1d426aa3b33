"""Physical models of the channels."""

from owclib.channels import acoustic, indoor, photons, turbulence

__all__ = ["acoustic", "indoor", "photons", "turbulence"]
