"""Where and when the tremors of a catalogue gather, and how their sizes are spread."""
