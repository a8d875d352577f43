"""Files in, files out: what the commands run. Nothing here is public."""
