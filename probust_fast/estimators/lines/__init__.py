"""Line sampling, and the pilot that fits its lines to a margin."""

from .estimator import Lines

__all__ = ["Lines"]
