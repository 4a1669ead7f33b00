"""The look of the window, and small parts that several views share."""
