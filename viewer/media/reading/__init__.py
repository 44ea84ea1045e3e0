"""Files and streams in, pictures and sound out. It alone decodes, and it knows nothing of stereo."""
