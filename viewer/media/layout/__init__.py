"""Decides where the eyes lie and what lens they have, from flags, metadata, the name and the picture."""
