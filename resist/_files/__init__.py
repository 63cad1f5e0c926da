"""Graph files, and the container of saved sketches."""
