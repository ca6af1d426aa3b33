"""Physical models of the channels."""

from owclib.channels import acoustic, indoor, turbulence

__all__ = ["acoustic", "indoor", "turbulence"]
