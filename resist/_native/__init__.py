"""Thin wrappers of csrc/. They take exact types, convert nothing and release the GIL."""
