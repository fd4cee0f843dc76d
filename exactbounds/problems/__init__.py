"""What a user brings: text, Python objects, boxes, files and the named examples."""
