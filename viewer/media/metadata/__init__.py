"""What a file says of itself. It may read the file, and never looks at the picture."""
