"""The editor of sensors, channels and layers."""
