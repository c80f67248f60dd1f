"""Market-power surveillance for Colombia's electricity market."""

__version__ = "0.3.0"
