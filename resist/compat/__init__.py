"""Drop-ins for networkx, PyGSP, NetworKit and PyTorch Geometric. Each imports only its own peer."""
