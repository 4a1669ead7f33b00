"""The origin, its errors and its residuals."""
