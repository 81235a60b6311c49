"""The name under which programs for release 1.0.0 import the link."""

from firmware_bridge.link import Link, SerialLink

__all__ = ["Link", "SerialLink"]
