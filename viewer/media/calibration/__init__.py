"""How a real camera differs from an ideal one, from the points that both eyes see. It reads no file."""
