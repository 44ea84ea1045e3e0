"""What Windows, macOS and Linux each need done their own way. It knows nothing of video."""
